"""Writes that leave either the whole new file or what was there before."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.errors import EchobenchError


def check_writable(path: Path, *, overwrite: bool) -> None:
    """Refuse an output that cannot or must not be written. Call it before long work, too."""
    if path.is_dir():
        raise EchobenchError(f"{path} is a folder. Give the name of a file to write.")
    if not path.parent.is_dir():
        raise EchobenchError(f"The folder {path.parent} does not exist. Create it, or write elsewhere.")
    if path.exists() and not overwrite:
        raise EchobenchError(f"{path} exists already. Choose another name, or pass --overwrite.")


@contextmanager
def atomic_write(path: Path, *, overwrite: bool) -> Iterator[Path]:
    """Yield a hidden path with the same suffix beside `path`, which becomes `path` once the block ends."""
    check_writable(path, overwrite=overwrite)
    partial = path.with_name(f".partial-{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        check_writable(path, overwrite=overwrite)
        partial.replace(path)
    except OSError as error:
        raise EchobenchError(
            f"{path} could not be written: {error.strerror or error}. Check rights and free space."
        ) from error
    finally:
        partial.unlink(missing_ok=True)
