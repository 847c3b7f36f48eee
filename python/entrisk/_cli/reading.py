"""Reading a file for a command, with a progress bar."""

from collections.abc import Generator, Sequence

from entrisk._cli import screen
from entrisk._files.grid import counted
from entrisk._files.losses import LossTable, collect_labelled
from entrisk._files.numbers.labels import Labels
from entrisk._files.options import Options
from entrisk._files.stream import LossStream, Rows, open_losses


def with_progress(stream: LossStream) -> Generator[Rows, None, None]:
    """The stream's chunks. Close it if you may stop early, so that the bar goes."""
    rows = 0
    with screen.progress("Reading") as update:
        for chunk in stream:
            rows += len(chunk.losses)
            update(stream.progress(), counted(rows, "row"))
            yield chunk


def read_table(
    file: str, options: Options, labels: Sequence[str] = (), *, households: bool = False
) -> tuple[LossTable, list[Labels]]:
    """The whole table, and its rows' labels. `households` drops a column that sums the others."""
    with open_losses(file, options, labels) as stream:
        return collect_labelled(stream, with_progress(stream), households=households)
