"""Opening SQLite files, and putting SQLite's failures into words."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from app.storage.capture.model import CaptureError
from app.storage.capture.schema import not_a_capture

BUSY_TIMEOUT = 20.0
"""Seconds for which a reader waits for a commit, and a commit for a reader."""

DAMAGE = (sqlite3.DatabaseError, UnicodeDecodeError)
"""What reading a damaged file raises."""


def connect(path: Path, options: str) -> sqlite3.Connection:
    """A connection with explicit transactions. `options` is the query of an SQLite URI."""
    uri = path.resolve().as_uri()
    if not uri.startswith("file:///"):
        # SQLite takes a Windows share only as a path, not as the URI's host.
        uri = "file:////" + uri.removeprefix("file://")
    return sqlite3.connect(
        f"{uri}?{options}", uri=True, timeout=BUSY_TIMEOUT, isolation_level=None, check_same_thread=False
    )


def scratch_database() -> sqlite3.Connection:
    """An empty database in the system's temporary folder, which vanishes when it is closed."""
    return sqlite3.connect("", isolation_level=None, check_same_thread=False)


@contextmanager
def transaction(database: sqlite3.Connection) -> Iterator[None]:
    database.execute("BEGIN IMMEDIATE")
    try:
        yield
        database.execute("COMMIT")
    finally:
        if database.in_transaction:
            database.execute("ROLLBACK")


def error_name(error: Exception) -> str:
    """SQLite's own name of a failure, such as `SQLITE_FULL`."""
    return getattr(error, "sqlite_errorname", None) or ""


def require_file(path: Path) -> None:
    if not path.is_file():
        problem = "is a folder, not a capture" if path.is_dir() else "does not exist"
        raise CaptureError(f"{path} {problem}. Check the name.")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read `path` into a message."""
    try:
        yield
    except DAMAGE as error:
        name = error_name(error)
        if name == "SQLITE_NOTADB":
            raise not_a_capture(path) from error
        if name.startswith("SQLITE_BUSY"):
            raise CaptureError(
                f"Another program keeps {path} locked. Close it there, and try again."
            ) from error
        if name.startswith(("SQLITE_CANTOPEN", "SQLITE_PERM")):
            raise CaptureError(
                f"{path} cannot be opened. Check that you have the right to read it."
            ) from error
        raise CaptureError(
            f"{path} is damaged or cut off ({error}). Copy it again from its source."
        ) from error


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write `path` into a message."""
    try:
        yield
    except (sqlite3.Error, OverflowError) as error:
        raise CaptureError(f"{path} could not be written: {_cause_and_cure(error)}") from error


def _cause_and_cure(error: Exception) -> str:
    name = error_name(error)
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return "the disk is full or has failed. Free some space."
    if name.startswith("SQLITE_BUSY"):
        return "another program keeps it locked. Close it there."
    if name == "SQLITE_READONLY_DBMOVED":
        return "it was moved or deleted during the run. Leave it in place until the run ends."
    if name.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
        return "the file or its folder is read-only, or the disk is full. Check rights and free space."
    if name == "SQLITE_CONSTRAINT_UNIQUE":
        return "two lines of one frame have the same number. Number them apart."
    if name == "SQLITE_TOOBIG" or isinstance(error, OverflowError):
        return "one line is larger than 1 GB. Store a shorter gate."
    return f"it is damaged ({error}). Write a new capture."
