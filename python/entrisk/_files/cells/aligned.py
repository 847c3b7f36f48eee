"""Tables whose columns are lined up with spaces. Only its position tells which cell is blank."""

import re
from collections.abc import Sequence

from entrisk._base.patterns import pattern
from entrisk._files import grammar, vocabulary

_WORD = pattern(r'"[^"]*"|\S+')

Spans = list[tuple[int, int]]


def find_spans(lines: Sequence[str]) -> Spans:
    """The stretch of the line that each column takes, or nothing if the lines are not aligned."""
    padded = [at for at, line in enumerate(lines) if re.search(r"^ |  \S", line) and _is_row(line)]
    if not padded:
        return []
    start = padded[0]
    while start and _is_row(lines[start - 1]):
        start -= 1
    body = [lines[at] for at in padded]
    others = [line for line in lines[start:] if _is_row(line)]
    # A heading that bridges a gap shows that the words on both sides are one cell.
    for header in (lines[max(start - 1, 0) : start], []):
        spans = [s for s in _occupied([*header, *body]) if any(r[slice(*s)].strip() for r in body)]
        rows = [_cut(line, spans) for line in body]
        if len(spans) > 1 and all(rows) and any(map(all, rows)):
            # One line with a double space proves nothing, if the others do not line up with it.
            return spans if 5 * sum(not _cut(line, spans) for line in others) < len(others) else []
    return []


def with_blanks(line: str, spans: Spans) -> str:
    """The line with each cell in quotes, blank ones too. One that does not line up is unchanged."""
    words = line.split()
    if len(words) == len(spans) and (not _is_row(line) or not re.search("[A-Za-z]{2}", line)):
        return line
    cells = [line.strip()] if vocabulary.REMARK.match(line) else _cut(line, spans)
    return " ".join('"' + c.replace('"', '""') + '"' for c in cells) if any(cells) else line


def _is_row(line: str) -> bool:
    return any(map(grammar.is_number, line.split())) and not vocabulary.REMARK.match(line)


def _occupied(lines: Sequence[str]) -> Spans:
    spans: Spans = []
    for start, end in sorted({word.span() for line in lines for word in _WORD.finditer(line)}):
        if spans and start <= spans[-1][1]:
            spans[-1] = spans[-1][0], max(end, spans[-1][1])
        else:
            spans.append((start, end))
    return spans


def _cut(line: str, spans: Spans) -> list[str]:
    """The cell in each span, or nothing if a number has no span to itself."""
    cells = [""] * len(spans)
    place = 0
    for word in _WORD.finditer(line):
        start, end = word.span()
        # An overlap is a negative distance.
        distances = [
            max(start, left) - min(end, right) for left, right in spans[place : place + 40]
        ]
        place += distances.index(min(distances))
        is_number = grammar.is_number(word[0])
        if is_number and (min(distances) >= 0 or grammar.is_number(cells[place])):
            return []
        if cells[place] and line[start - 2 : start] == "  ":
            return []
        cells[place] = f"{cells[place]} {word[0].strip(chr(34))}".lstrip()
    return cells
