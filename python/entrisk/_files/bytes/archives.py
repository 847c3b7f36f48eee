"""Compressed files and zip archives, unpacked as they are read."""

import io
import re
import sys
from collections.abc import Callable
from contextlib import ExitStack
from importlib import import_module
from typing import IO

from entrisk._base.errors import InputError
from entrisk._base.patterns import pattern
from entrisk._base.words import listed, quoted

ZIP = b"PK\x03\x04"
# Enough to reach the signature of a tar archive.
SIGNATURE_BYTES = 265
# Deflate cannot pack more than 1,032 to 1, so gzip never reaches this. The others can pack
# terabytes into a megabyte.
MAX_EXPANSION = 1100
# Up to this size, the expansion is not limited.
_HARMLESS_BYTES = 2**26

# Each module has an `open`.
_CODECS = {
    rb"\x1f\x8b\x08": "gzip",
    rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)": "bz2",
    rb"\xfd7zXZ\x00": "lzma",
    # A frame, or the skippable frame with which pzstd begins.
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": (
        "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    ),
}
_WORKBOOK_PARTS = {"[content_types].xml", "xl/workbook.xml", "content.xml"}
# Folders, and what macOS and Windows add to them.
_CLUTTER = pattern(r"(?i)/$|^__MACOSX/|(?:^|/)(?:\.[^/]*|thumbs\.db|desktop\.ini)$")


class Unpacked:
    """The bytes of `content`, while they are no more than `packed()` bytes may hold."""

    def __init__(self, content: IO[bytes], packed: Callable[[], int]) -> None:
        self._content, self._packed, self._done = content, packed, 0

    def read(self, size: int) -> bytes:
        try:
            data = self._content.read(size)
        except MemoryError:
            raise
        # Each codec has exceptions of its own, with no common base.
        except Exception as error:
            raise InputError(f"cannot read it ({error}). Save or copy it again.") from error
        self._done += len(data)
        _check_expansion(self._done, self._packed())
        return data


def decompressed(start: bytes, rest: IO[bytes]) -> Unpacked | None:
    """The content of a compressed stream whose first bytes were read already. None if plain."""
    if (codec := _codec(start)) is None:
        return None
    packed = _Rejoined(start, rest)
    return Unpacked(import_module(codec).open(packed, "rb"), lambda: packed.count)


def only_member(file: IO[bytes], cleanup: ExitStack) -> Unpacked | None:
    """The one file in a zip archive. None if it is a workbook, or too damaged to tell."""
    import zipfile

    try:
        archive = cleanup.enter_context(zipfile.ZipFile(file))
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
        return None
    parts = archive.infolist()
    _check_expansion(sum(p.file_size for p in parts), sum(p.compress_size for p in parts))
    if any(part.filename.lower() in _WORKBOOK_PARTS for part in parts):
        return None
    members = [part for part in parts if not _CLUTTER.search(part.filename)]
    if len(members) != 1:
        names = listed([member.filename for member in members]) or "none"
        raise InputError(
            f"an archive must hold one file, and this holds {len(members):,}: {names}. "
            "Unpack it, and name the file of losses."
        )
    try:
        content = cleanup.enter_context(archive.open(members[0].filename))
    except (zipfile.BadZipFile, RuntimeError, OSError, ValueError) as error:
        raise InputError(f"cannot unpack it ({quoted(error)}). Unpack it yourself.") from error
    return Unpacked(content, lambda: members[0].compress_size)


def refuse_packed(start: bytes) -> None:
    """Refuse what is still packed, which would otherwise be taken for text."""
    if start[257:] in (b"ustar\x0000", b"ustar  \x00"):
        raise InputError("it is a tar archive. Unpack it, and name the file of losses.")
    if _codec(start):
        raise InputError("it is compressed twice. Unpack it once.")


def _codec(start: bytes) -> str | None:
    return next((codec for mark, codec in _CODECS.items() if re.match(mark, start)), None)


def _check_expansion(unpacked: int, packed: int) -> None:
    if unpacked > max(_HARMLESS_BYTES, MAX_EXPANSION * packed):
        raise InputError(
            f"it unpacks to more than the limit of {MAX_EXPANSION:,} times its size. "
            "If it is meant to, unpack it yourself."
        )


class _Rejoined(io.RawIOBase):
    """A stream with the bytes that were already taken from it put back in front."""

    def __init__(self, taken: bytes, rest: IO[bytes]) -> None:
        self._taken, self._rest = io.BytesIO(taken), rest
        self.count = 0

    def read(self, size: int = -1) -> bytes:
        data = self._taken.read(size) or self._rest.read(size)
        self.count += len(data)
        return data
