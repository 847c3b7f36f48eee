"""Bytes to blocks of whole lines, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Callable, Iterator

from entrisk._base.errors import InputError
from entrisk._files.options import Options
from entrisk._files.source import Source

# UTF-32 comes first, because its little-endian mark begins like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *(f"cp{page}" for page in range(1250, 1258)),
    # The narrow Korean and Chinese sets, because their extensions accept Japanese bytes too.
    *("cp874", "cp932", "euc_kr", "gb2312", "big5"),
]
_LONGEST_LINE = 2**25
# Bytes that are not UTF-8, as the error handler "surrogateescape" leaves them.
_UNDECODED = re.compile("[\udc80-\udcff]")


def text_blocks(source: Source, options: Options, notes: list[str]) -> Iterator[str]:
    """The text in blocks, each ending in a newline, which is the only kind of line end left."""
    encoding = _evident_encoding(source, options)
    errors = "strict" if encoding else "surrogateescape"
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")(errors)
    repair = _legacy_repair(options, notes)
    rest = ""
    while True:
        data = source.block()
        try:
            text = rest + decoder.decode(data, final=not data)
        except UnicodeError as error:
            raise InputError(
                f"it is not valid {encoding} text. Name its encoding with "
                f"{options.flag('encoding')}, or save it again as UTF-8."
            ) from error
        # A final carriage return waits, since its newline may open the next block.
        end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1 if data else len(text)
        text, rest = text[:end], text[end:]
        if len(rest) > _LONGEST_LINE:
            raise InputError("it has a line of over 32 MB. Put each scenario on its own row.")
        if text:
            yield _with_plain_lines(text, repair)
        if not data:
            return


def _with_plain_lines(text: str, repair: Callable[[str], str]) -> str:
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        text = repair(text).replace("\ufeff", "")
    # Old exports pad with NUL and close with Ctrl-Z.
    text = text.replace("\0", " ").removesuffix("\x1a")
    return text if text.endswith("\n") else text + "\n"


def _evident_encoding(source: Source, options: Options) -> str | None:
    if source.is_decoded:
        return "utf-8"
    start = source.peek(4096)
    if options.encoding:
        return options.encoding
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero in every other byte.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 25 or (
        start.count(0) > len(start) / 2
    ):
        raise InputError(
            "it is not a format that entrisk reads. Save it as CSV, Excel, Parquet or .npy."
        )
    return None


def _legacy_repair(options: Options, notes: list[str]) -> Callable[[str], str]:
    """A function that decodes again, in one guessed code page, the lines that were not UTF-8."""
    page: str | None = None

    def repair(text: str) -> str:
        nonlocal page
        if not _UNDECODED.search(text):
            return text
        lines = text.split("\n")
        broken = {
            place: line.encode(errors="surrogateescape")
            for place, line in enumerate(lines)
            if _UNDECODED.search(line)
        }
        if page is None:
            page = _code_page(b"\n".join(list(broken.values())[:200]))
            notes.append(
                f"The text is not UTF-8, and was read as {page}. "
                f"If names look wrong, pass {options.flag('encoding')}."
            )
        for place, raw in broken.items():
            lines[place] = raw.decode(page, errors="replace")
        return "\n".join(lines)

    return repair


def _code_page(sample: bytes) -> str:
    # Detectors do badly on a few lone accents or currency signs, which is what Western files have.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", sample))
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
