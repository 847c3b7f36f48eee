"""Writing files that appear whole or not at all."""

import csv
import io
import os
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO, TypeAlias

from entrisk._base.errors import InputError
from entrisk._base.tables import printable

AnyPath: TypeAlias = str | os.PathLike[str]


def check_output(path: AnyPath, *, inputs: Iterable[AnyPath | int] = ()) -> str:
    """Refuse a path that cannot be written or that is one of `inputs` (paths or descriptors).

    Call it before long work. It returns the path with links resolved.
    """
    target = os.path.realpath(os.path.expanduser(path))
    folder = os.path.dirname(target)
    if os.path.isdir(target) or os.fspath(path).endswith(("/", os.sep)):
        raise _refusal(path, "it is a folder. Give a file name")
    if not os.path.isdir(folder):
        raise _refusal(path, "its folder does not exist. Create it first")
    if os.path.exists(target):
        if not os.path.isfile(target):
            raise _refusal(path, "it is not an ordinary file. Give a file name")
        if any(_is_same_file(target, source) for source in inputs):
            raise _refusal(path, "it is the input file. Choose another name")
        if not os.access(target, os.W_OK):
            raise _refusal(path, "it is read-only. Choose another name")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise _refusal(path, "its folder is read-only. Choose another folder")
    return target


@contextmanager
def whole_file(path: AnyPath, *, inputs: Iterable[AnyPath | int] = ()) -> Iterator[BinaryIO]:
    """Open a binary file that takes the place of `path` only if the block ends without error."""
    target = check_output(path, inputs=inputs)
    # Beside the target, because a rename is atomic only within one file system.
    draft = os.path.join(os.path.dirname(target), f".entrisk-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            if os.path.exists(target):
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise _refusal(path, f"{error.strerror or error}. Choose another place") from error
    finally:
        with suppress(OSError):
            os.unlink(draft)


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """Rows as UTF-8 CSV in which no text is a live formula. None is an empty cell."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return text.getvalue().encode()


def _inert(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    text = printable(cell)
    # A spreadsheet set to semicolons starts a new cell after each one.
    return ";".join(
        "'" + part if part.lstrip(' "').startswith(("=", "+", "-", "@")) else part
        for part in text.split(";")
    )


def _is_same_file(target: str, source: AnyPath | int) -> bool:
    try:
        return os.path.samestat(os.stat(target), os.stat(source))
    except OSError:
        return False


def _refusal(path: AnyPath, reason: str) -> InputError:
    return InputError(f"cannot write {printable(os.fspath(path))}: {reason}.")
