"""Handing a file to the library: in one pass where its columns stand alone, else whole."""

from contextlib import closing
from dataclasses import replace

from entrisk._assess.listing import assess_listing, assess_samples, refuse_the_impossible
from entrisk._assess.outcome import Outcome
from entrisk._assess.request import Request
from entrisk._base import checks
from entrisk._claims.listing import Meaning
from entrisk._claims.meaning import applied
from entrisk._cli import screen
from entrisk._cli.reading import with_progress
from entrisk._files.listing import exact, first_rows, gathered
from entrisk._files.options import Options
from entrisk._files.stream import LossStream, open_losses


def assess_file(file: str, options: Options, meaning: Meaning, request: Request) -> Outcome:
    """Every result."""
    labels = [name for name in (request.by, request.sum_by) if name is not None]
    with open_losses(file, options, [*labels, *meaning.columns().values()]) as stream:
        request.refuse_too_many(len(stream.columns))
        if request.needs_all_rows(len(stream.columns)) or meaning != Meaning():
            by, sum_by = (name and stream.name_of(name) for name in (request.by, request.sum_by))
            return _of_whole_file(stream, meaning, replace(request, by=by, sum_by=sum_by))
        start, rows = first_rows(stream), 0
        samples = [request.settings.empty_sample(request.alphas)] * len(stream.columns)
        with closing(with_progress(stream)) as chunks:
            for chunk in chunks:
                pairs = zip(samples, chunk.losses.T, strict=True)
                samples = [sample.added(own, chunk.weights, omit=True) for sample, own in pairs]
                rows += len(chunk.losses)
        with screen.progress("Assessing") as watch:
            return assess_samples(samples, start(), rows, request, watch)


def _of_whole_file(stream: LossStream, meaning: Meaning, request: Request) -> Outcome:
    chunks, rows = [], 0
    with stream.naming(), closing(with_progress(stream)) as reading:
        for chunk in reading:
            chunks.append(chunk)
            before, rows = rows, rows + len(chunk.losses)
            if request.by is not None and before <= 2 * checks.MAX_ASSESSMENTS < rows:
                refuse_the_impossible(gathered(stream, chunks), request)
        listing = gathered(stream, chunks, meaning)
        chunks.clear()
        listing = applied(listing, exact(stream, meaning))
        with screen.progress("Assessing") as watch:
            return assess_listing(listing, request, watch=watch)
