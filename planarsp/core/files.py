"""Writing a file whole or not at all."""

import contextlib
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from planarsp.core.errors import InputError

FilePath = str | os.PathLike[str]


@contextlib.contextmanager
def atomic_write(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` when the block ends without an error."""
    if not isinstance(path, (str, os.PathLike)):
        raise InputError(f"expected the name of a file, not a {type(path).__name__}")
    if not os.fspath(path):
        raise InputError("the name of the file to write is empty")
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or device must not be replaced
        with _open(Path(path), "wb", path) as file:
            yield file
        return
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{target.name[:50]}.{secrets.token_hex(4)}")
    try:
        with _open(draft, "xb", path) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _open(path: Path, mode: str, shown: FilePath) -> BinaryIO:
    try:
        return path.open(mode)  # type: ignore[return-value]
    except OSError as error:
        raise InputError(f"{shown}: cannot be written: {error.strerror or error}") from None
