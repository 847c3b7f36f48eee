"""`entrisk rank`: its arguments, the order of its work, and what it prints."""

import os
from typing import TYPE_CHECKING, Annotated, Any

from entrisk._base import checks
from entrisk._base.errors import InputError
from entrisk._cli import flags, screen
from entrisk._cli.declare import Context, Option
from entrisk._files.options import Options

if TYPE_CHECKING:
    from entrisk._rank.ranking import Ranking

HELP = f"""\
Order options from the safest, and say whether the data can tell them apart.

The options are the columns of FILE, with a row for each scenario, or with --by its groups of rows.
Each is scored by the 75% point of its risk, so a tail that is little known counts against it.

{flags.ALPHA_HELP}
"""


@flags.reads_a_file
def rank(
    context: Context,
    file: flags.File,
    options: Options,
    alpha: flags.Alpha,
    by: Annotated[
        str | None, Option("--by", metavar="COLUMN", help="Rank the groups of rows.")
    ] = None,
    unpaired: Annotated[
        bool, Option("--unpaired", help="The columns are separate samples, not shared scenarios.")
    ] = False,
    deductible: flags.Deductible = None,
    limit: flags.Limit = None,
    caution: Annotated[
        float, Option("--caution", metavar="C", help="The point of the risk that is the score.")
    ] = 0.75,
    confidence: flags.Confidence = 0.9,
    seed: flags.Seed = 0,
    as_json: flags.Json = False,
    output: flags.Output = None,
    plot: flags.Plot = None,
    report: flags.Report = None,
) -> None:
    """Read the options, rank them, and report."""
    import entrisk as er
    from entrisk._cli.outputs import Outputs

    checks.aversion(alpha, "--alpha")
    checks.level(caution, "--caution")
    outputs = Outputs(file, plot=plot, table=output, report=report)
    samples, read, warnings = _read(file, options, by)
    ranking = er.rank(
        samples,
        alpha,
        paired=by is None and not unpaired,
        deductible=deductible,
        limit=limit,
        caution=caution,
        confidence=confidence,
        seed=seed,
    )
    if plot is not None:
        from entrisk._plots.canvas import two_abreast
        from entrisk._plots.ranking import panels

        outputs.save_figure(lambda: two_abreast(panels(ranking)))
    if report is not None:
        from entrisk._report.ranking import render

        source = "standard input" if file == "-" else os.path.basename(file)
        outputs.save_report(
            render(
                ranking,
                source=source,
                read=read,
                warnings=warnings,
                command=flags.as_typed(context),
            )
        )
    table = ranking._table()
    outputs.save_table([list(table), *zip(*table.values(), strict=True)])
    screen.tell(*read)
    if as_json:
        found = {
            "notes": [*read, *ranking.notes, *warnings],
            "warnings": [*warnings, *ranking.warnings],
        }
        screen.show_json(ranking.to_dict() | found)
    else:
        screen.show(*_lines(ranking))
    screen.tell(*(f"Warning: {each}" for each in (*warnings, *ranking.warnings)))


def _read(file: str, options: Options, by: str | None) -> tuple[Any, list[str], tuple[str, ...]]:
    """Each option's losses, notes on how the file was read, and the warnings on it."""
    from entrisk._base.words import describe_columns, listed
    from entrisk._cli.reading import read_groups, read_table

    if by is None:
        table, warnings = read_table(file, options, households=not options.columns)
        _refuse_weights(table.weights)
        return table, [*describe_columns(table.columns, table.left_out), *table.notes], warnings
    listing, groups, warnings = read_groups(file, options, by)
    _refuse_weights(listing.weights)
    if len(listing.names) > 1:
        raise InputError(
            f"--by ranks the groups of one column of losses, and there are several: "
            f"{listed(listing.names)}. Choose one with --column."
        )
    samples = {str(key): listing.losses[rows, 0] for key, rows in groups}
    read = [*describe_columns(listing.names, listing.left_out), *listing.notes]
    return samples, read, warnings


def _refuse_weights(weights: Any) -> None:
    if weights is not None:
        raise InputError(
            "weighted rows are a model and not a sample, so their risks are known exactly. "
            "Compare them with `entrisk assess --weights`."
        )


def _lines(ranking: "Ranking") -> list[str]:
    span = f"{100 * ranking.confidence:g}% range"
    rows = [["option", "score", "chance safest", "risk", span, "mean", "rows", "verdict"]]
    for name, score in zip(ranking.order, ranking._scores, strict=True):
        result = ranking.assessments[name]
        ends = "-"
        if result.low is not None and result.high is not None and result.verdict != "infinite":
            ends = f"{screen.number(result.low)} to {screen.number(result.high)}"
        chance, risk = f"{ranking.probability_best[name]:.0%}", screen.number(result.value)
        rest = [screen.number(result.mean), f"{result.n:,}", result.verdict]
        rows.append([name, screen.number(score), chance, risk, ends, *rest])
    return [
        *screen.wrapped(ranking._caption()),
        *screen.table(rows),
        "",
        *screen.wrapped(*ranking._conclusion()),
    ]
