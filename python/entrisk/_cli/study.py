"""`entrisk study`: its arguments, and the order of its work."""

import dataclasses
import os
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._base.optional import require
from entrisk._cli import screen
from entrisk._cli.declare import Argument, Option

if TYPE_CHECKING:
    from pathlib import Path

    from entrisk._studies.design import Design

_MOST_INSTANCES = 10**5

HELP = """\
Run a simulation study, and write its figures and tables.

\b
tail           the error and the coverage of assess, where the risk is known
A              the plain estimate's bias, by exposure and sample size
B              the size of each correction, beside the true bias
C              choosing among three projects, by all ten methods
D              insurance: ways to choose the radius, by sample size
D-correlation  the same, by the correlation between households
D-unlike       the same, with households whose losses differ
accuracy       every method's error on five kinds of tail
bias           one picture of the bias and its correction

To resume a stopped run, give the same command again.
"""


def study(
    name: Annotated[str, Argument(metavar="NAME", help="The study, in any case.")],
    full: Annotated[
        bool, Option("--full", help="Run at full size, instead of a quick sketch.")
    ] = False,
    output: Annotated[
        str, Option("--output", metavar="DIR", help="The folder for the files.")
    ] = "entrisk-studies",
    scheduler: Annotated[
        str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    instances: Annotated[
        int | None, Option("--instances", metavar="K", help="Samples for each setting.")
    ] = None,
    match_instances: Annotated[
        int | None,
        Option("--match-instances", metavar="K", help="Run the slow bs-match on the first K only."),
    ] = None,
) -> None:
    """Check everything, do the tasks that are not done yet, and report."""
    from entrisk._studies import runner
    from entrisk._studies.catalogue import STUDIES
    from entrisk._studies.journal import Journal

    names = {known.lower(): known for known in STUDIES}
    name = names[checks.choice(name, "study", names)]
    design = _cut(STUDIES[name].full if full else STUDIES[name].quick, instances, match_instances)
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty. Give an address such as tcp://HOST:8786.")
    for library in ("matplotlib", "scipy"):
        require(library, "studies", "entrisk study")
    folder = _folder(output)
    # The parts of D have a setting in common, and so share a journal.
    journal = Journal(folder / f"{name.partition('-')[0]}.journal")
    with screen.progress(f"Study {name}") as bar:
        tables = runner.run(design, journal, scheduler, _reporter(bar))
    paths = runner.write(design, tables, folder, name if full else f"{name}-quick")
    columns = design.headline()
    rows = [[_cell(row[column]) for column in columns] for row in tables["-summary"]]
    screen.show(*screen.table([columns, *rows]))
    screen.tell(f"Wrote {', '.join(path.name for path in paths)} in {folder}.")
    if not full:
        screen.tell("This quick run is too small to support conclusions. Add --full for that.")


def _cut(design: "Design", instances: int | None, match_instances: int | None) -> "Design":
    if instances is not None:
        instances = checks.count(instances, "--instances", _MOST_INSTANCES)
        design = dataclasses.replace(design, instances=instances)
    if match_instances is None:
        return design
    if "bs-match" not in design.methods:
        raise InputError("this study does not use bs-match. Leave out --match-instances.")
    if not 0 <= match_instances <= design.instances:
        raise InputError(
            f"--match-instances must be from 0 to the {design.instances:,} instances of this run, "
            f"not {match_instances}. For more, raise --instances too."
        )
    return dataclasses.replace(design, match_instances=match_instances)


def _folder(output: str) -> "Path":
    from pathlib import Path

    folder = Path(os.path.expanduser(output))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot use {output} as a folder: {error.strerror}. Choose another --output."
        ) from error
    return folder


def _reporter(bar: Callable[[float | None, str], None]) -> Callable[[int, int], None]:
    """Progress on the bar, or in a log as a line at each tenth of the tasks."""
    told: int | None = None

    def report(done: int, total: int) -> None:
        nonlocal told
        detail = f"{done:,} of {total:,} tasks done"
        bar(done / total, detail)
        if told is None and done:
            screen.tell(f"Resuming with {detail}.")
        elif told != 10 * done // total and not sys.stderr.isatty():
            screen.tell(f"{detail}.")
        told = 10 * done // total

    return report


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "-" if value != value else f"{value:.3f}" if abs(value) < 1e6 else f"{value:.2e}"
    return "-" if value is None else str(value)
