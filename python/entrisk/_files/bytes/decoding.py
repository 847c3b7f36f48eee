"""Bytes to blocks of whole lines in UTF-8, whatever the encoding and the line ends."""

import codecs
import re
from collections.abc import Iterator, Sequence

from entrisk import _core
from entrisk._base.errors import InputError
from entrisk._base.patterns import pattern
from entrisk._base.words import quoted
from entrisk._files import vocabulary
from entrisk._files.bytes.source import Source
from entrisk._files.options import Options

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
LONGEST_ROW = 2**25
# With fewer bytes beyond ASCII than this, a detector's answer is little better than chance.
_ENOUGH_TO_DETECT = 24
# In Western text, an accent touches a plain letter, and signs stand apart from letters.
_NOT_WESTERN = pattern(
    r"[À-ÿ]{3}|[\ufffd¤¦¨¬¯\xb8]|[£¥©®±¶·¹³¼-¾×÷][^\x00-@\xa0]{2}"
    r"|(?<![A-Za-z])[^\x00-\x7f\xa0]{2}(?![A-Za-z])"
)


class Decoder:
    """The text of a source. `wanted` are the names that the caller expects to find in it."""

    def __init__(
        self, source: Source, options: Options, notes: list[str], wanted: Sequence[str]
    ) -> None:
        self._source = source
        self._options = options
        self._notes = notes
        self._wanted = [name for name in wanted if not name.isascii()]
        self._page: str | None = None
        self._is_unsure = False

    def blocks(self) -> Iterator[bytes]:
        """Blocks that each end a line. Lines end in LF or CRLF."""
        rest = b""
        for data in self._transcoded():
            # A final carriage return waits, since its newline may open the next block.
            end = (data.rfind(b"\n") + 1) or (data.rfind(b"\r", 0, -1) + 1)
            if end:
                # A block of whole lines is not copied.
                lines = data if end == len(data) else memoryview(data)[:end]
                yield self._plain(b"".join([rest, lines] if rest else [lines]))
                rest = b""
            rest += data[end:]
            if len(rest) > LONGEST_ROW:
                raise InputError("it has a line of over 32 MB. Put each scenario on its own row.")
        # Old exports close with Ctrl-Z.
        if rest := rest.removesuffix(b"\x1a"):
            yield self._plain(rest + b"\n")

    def check_names(self, names: Sequence[str]) -> None:
        """Ask for the encoding if one of these names, or one that is wanted, rests on a guess."""
        foreign = [name for name in names if not name.isascii()]
        if self._is_unsure and foreign:
            raise InputError(
                f"it is not UTF-8, and has too little text to tell its code page: as {self._page}, "
                f"a heading reads {quoted(foreign[0])}. Name it with "
                f"{self._options.flag('encoding')}: cp1252 (Western), cp1250 (Central European), "
                "cp1251 (Cyrillic), gbk, big5, shift-jis, euc-kr or another."
            )

    def _transcoded(self) -> Iterator[bytes]:
        encoding = _evident_encoding(self._source, self._options)
        if encoding is None:
            yield from iter(self._source.block, b"")
            return
        try:
            yield from map(str.encode, codecs.iterdecode(iter(self._source.block, b""), encoding))
        except UnicodeError as error:
            raise InputError(
                f"it is not valid {encoding} text. Name its encoding with "
                f"{self._options.flag('encoding')}, or save it again as UTF-8."
            ) from error

    def _plain(self, block: bytes) -> bytes:
        if _core.is_ordinary(block):
            return block
        block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        block = block if _is_utf8(block) else self._mended(block)
        # Old exports pad with NUL.
        return block.replace(codecs.BOM_UTF8, b"").replace(b"\0", b" ")

    def _mended(self, block: bytes) -> bytes:
        """Decode again, in one guessed code page, the lines that are not UTF-8."""
        lines = block.split(b"\n")
        broken = [at for at, line in enumerate(lines) if not _is_utf8(line)]
        if self._page is None:
            sample = b"\n".join(lines[at] for at in broken[:200])
            self._page, self._is_unsure = _code_page(sample, self._wanted)
            self._notes.append(
                f"The text is not UTF-8, and was read as {self._page}. "
                f"If names look wrong, pass {self._options.flag('encoding')}."
            )
        for at in broken:
            lines[at] = lines[at].decode(self._page, errors="replace").encode()
        return b"\n".join(lines)


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeError:
        return False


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


def _code_page(sample: bytes, wanted: Sequence[str]) -> tuple[str, bool]:
    """The likeliest code page, and whether it is in doubt."""
    western = sample.decode("cp1252", errors="replace")
    for words in (wanted, vocabulary.TELLTALES):
        for page in ["cp1252", *_CODE_PAGES, "gbk"] if words else ():
            text = sample.decode(page, errors="replace").lower()
            if "\ufffd" not in text and any(word.lower() in text for word in words):
                return page, False
    # Detectors do badly on a few lone accents or currency signs, which is what Western files have.
    if 10 * len(_NOT_WESTERN.findall(western)) <= len(re.findall(rb"[\x80-\xff]+", sample)):
        return "cp1252", False
    from charset_normalizer import from_bytes

    text_bytes = b" ".join(re.findall(rb"[\x40-\xff]*[\x80-\xff][\x40-\xff]*", sample))
    best = from_bytes(text_bytes, cp_isolation=_CODE_PAGES).best()
    is_short = sum(byte > 127 for byte in text_bytes) < _ENOUGH_TO_DETECT
    if best is None or (is_short and not re.search(rb"[\x80-\xff]{3}", sample)):
        return "cp1252", True
    return best.encoding, is_short
