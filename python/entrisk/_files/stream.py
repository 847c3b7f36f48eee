"""One pass over a file, through the five stages, yielding its losses in chunks of bounded size."""

from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import NamedTuple

import numpy as np

from entrisk import _core
from entrisk._base.errors import InputError
from entrisk._files.batch import Batch
from entrisk._files.bytes.decoding import Decoder
from entrisk._files.bytes.source import Readable, Source, source_name
from entrisk._files.cells.delimited import text_cells
from entrisk._files.grid import Chunk, Grid, counted
from entrisk._files.numbers.codes import Codes
from entrisk._files.numbers.convert import Converter
from entrisk._files.options import Options
from entrisk._files.roles.choice import Choice
from entrisk._files.roles.totals import FOOT_ROWS, Totals
from entrisk._files.table.body import find_table
from entrisk._losses.arrays import Floats


class Rows(NamedTuple):
    """Consecutive rows of a file."""

    # With NaN where a cell is to be omitted. Each column is contiguous.
    losses: Floats
    weights: Floats | None
    # For each column of labels, the position of the row's label among its `keys`.
    labels: Floats


@contextmanager
def open_losses(
    source: Readable, options: Options, labels: Sequence[str] = ()
) -> Iterator["LossStream"]:
    """Open a source for one pass. The columns named in `labels` are read beside the losses."""
    with ExitStack() as cleanup:
        name, notes = source_name(source), list[str]()
        with _naming(name):
            grid, check_names = _open_grid(Source(source, cleanup), options, labels, notes)
            choice = Choice(grid, options, labels, check_names)
            stream = LossStream(name, grid, choice, options, notes)
        cleanup.callback(stream.close)
        yield stream


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from error.__cause__


def _open_grid(
    source: Source, options: Options, labels: Sequence[str], notes: list[str]
) -> tuple[Grid, Callable[[Sequence[str]], object]]:
    """The first three stages, and the check of names whose spelling may have been guessed."""
    if source.format == "workbook":
        from entrisk._files.cells.sheets import sheet_cells

        cells = sheet_cells(source, options, notes)
        return find_table(iter([cells]), "\t", lambda: 1.0, options, notes), len
    if options.sheet is not None:
        raise InputError(
            f"it is not a workbook, so it has no sheets. Drop {options.flag('sheet')}."
        )
    if source.format == "text":
        wanted = [*options.columns, *labels, options.weights or ""]
        decoder = Decoder(source, options, notes, wanted)
        separator, chunks = text_cells(decoder.blocks(), options)
        return find_table(chunks, separator, source.progress, options, notes), decoder.check_names
    from entrisk._files.cells.binary import read_npy, read_parquet

    return (read_parquet if source.format == "parquet" else read_npy)(source), len


class LossStream:
    """The losses of one file. Iterate once, for its `Rows`.

    The names are known from the start. `notes` and `omitted` are complete at the end.
    """

    def __init__(
        self, name: str, grid: Grid, choice: Choice, options: Options, notes: list[str]
    ) -> None:
        self.name = name
        # The first three stages may run ahead, and so go on writing to a list of their own.
        self.notes, self._later_notes = notes.copy(), notes
        notes.clear()
        self.progress = grid.progress
        self.columns = [choice.names[place] for place in choice.losses]
        self.weights_name = None if choice.weights is None else choice.names[choice.weights]
        self.left_out = choice.left_out
        # The rows that were omitted whole, for want of a weight or a label.
        self.omitted = 0
        self._choice = choice
        self._options = options
        self._chunks = _read_ahead(grid, choice.needed)
        self._converter = Converter(choice, options, self.notes, point_is_usual=grid.point_is_usual)
        self.labels = self._converter.labels

    def __iter__(self) -> Iterator[Rows]:
        with _naming(self.name):
            yield from self._rows()

    def close(self) -> None:
        """Stop reading ahead, before the file is closed."""
        self._chunks.close()

    def _rows(self) -> Iterator[Rows]:
        choice, options, converter = self._choice, self._options, self._converter
        losses, amounts = len(choice.losses), len(choice.amounts)
        totals = Totals(amounts, choice.sample, options, self.notes)
        codes = Codes([choice.names[place] for place in choice.amounts], options)
        count, has_weight = 0, False
        for batch, is_last in _with_foot_last(
            map(converter.convert, map(choice.watch, self._chunks))
        ):
            codes.blank_out(batch.values[:, :amounts])
            batch = batch.without(totals.find(batch, is_last=is_last))
            converter.refuse_faults(batch, is_last=is_last)
            values = batch.values
            if options.omit_missing and (lacking := np.isnan(values[:, losses:]).any(axis=1)).any():
                self.omitted += int(lacking.sum())
                values = np.asfortranarray(values[~lacking])
            if len(values):
                codes.watch(values[:, :amounts])
                weights = None if choice.weights is None else values[:, losses]
                count += len(values)
                has_weight |= weights is None or bool(weights.any())
                yield Rows(values[:, :losses], weights, values[:, amounts:])
        if not count:
            raise InputError("it has no rows of losses, only totals or rows that were omitted.")
        self.notes += self._later_notes
        codes.finish()
        choice.finish()
        if not has_weight:
            raise InputError("its weights are all 0. At least one must be positive.")
        if self.omitted:
            self.notes.append(f"Omitted {counted(self.omitted, 'row')} with no weight or label.")


def _read_ahead(grid: Grid, places: Sequence[int]) -> Generator[Chunk, None, None]:
    """The chunks. From the third on, another thread fetches each while the last is worked on."""
    chunks = grid.rest(places)
    yield grid.first
    if (chunk := next(chunks, None)) is None:
        return
    # A thread that waits on a pipe could not be stopped.
    if grid.progress() is None or _core.threads() == 1:
        yield from chain([chunk], chunks)
        return
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1, "entrisk-reader") as reader:
        while chunk is not None:
            following = reader.submit(next, chunks, None)
            yield chunk
            chunk = following.result()


def _with_foot_last(batches: Iterator[Batch]) -> Iterator[tuple[Batch, bool]]:
    """Each batch and whether it is the last, joined so that the last holds the whole foot."""
    held: deque[Batch] = deque()
    for batch in batches:
        held.append(batch)
        while sum(map(len, held)) - len(held[0]) >= FOOT_ROWS:
            yield held.popleft(), False
    yield Batch.joined(held), True
