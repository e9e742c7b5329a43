"""NumPy's own files, read with their headers checked first and with no pickle loaded."""

import lzma
import math
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from app.storage.faults import (
    DEFLATE_RATIO,
    MAX_LOADED_BYTES,
    FileFaultError,
    check_limit,
    cut_off,
    damaged,
    file_size,
)

NPY_MAGIC = b"\x93NUMPY"
ZIP_MAGIC = b"PK"
# What zipfile and numpy's header parser raise on damaged bytes.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    tokenize.TokenError,
    EOFError,
    KeyError,
    OverflowError,
    RuntimeError,
    SyntaxError,
    TypeError,
    ValueError,
)
_READ_BYTES = 1 << 24


@dataclass(frozen=True)
class StoredArray:
    """An array whose header is read, and whose values are not yet."""

    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    fortran_order: bool
    start: int
    stream: Callable[[], AbstractContextManager[IO[bytes]]]

    def read(self) -> NDArray[Any]:
        values = self._values(0, math.prod(self.shape))
        return values.reshape(self.shape, order="F" if self.fortran_order else "C")

    def read_layer(self, index: int) -> NDArray[Any]:
        """One index of the first axis, of an array in C order."""
        count = math.prod(self.shape[1:])
        return self._values(index * count, count).reshape(self.shape[1:])

    def _values(self, first: int, count: int) -> NDArray[Any]:
        if self.dtype.hasobject:
            raise FileFaultError(
                f"{self.name} holds pickled Python objects, which could run code and are never loaded. "
                "Save it as a plain array of numbers."
            )
        check_limit(count * self.dtype.itemsize, MAX_LOADED_BYTES, f"bytes in {self.name}")
        with _as_damage(), self.stream() as stream:
            # From Python 3.12 on, a seek inside a zip member turns its checksum off.
            stream.read(self.start)
            if first:
                stream.seek(self.start + first * self.dtype.itemsize)
            data, wanted = bytearray(), count * self.dtype.itemsize
            # Memory is taken only as bytes really arrive, whatever the archive's index claims.
            while len(data) < wanted and (piece := stream.read(min(wanted - len(data), _READ_BYTES))):
                data += piece
            if len(data) < wanted:
                raise cut_off(wanted, len(data), f"bytes for {self.name}")
            return np.frombuffer(data, self.dtype) if wanted else np.zeros(count, self.dtype)


def list_npy(path: Path) -> StoredArray:
    with _as_damage(), path.open("rb") as stream:
        return _stored_array(path.stem, stream, file_size(path), lambda: path.open("rb"))


def list_npz(path: Path) -> list[StoredArray]:
    size = file_size(path)
    arrays = []
    with _as_damage(), zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if not member.filename.endswith(".npy"):
                continue
            if member.file_size > size * DEFLATE_RATIO or not 0 <= member.header_offset < size:
                raise damaged(f"it claims more for {member.filename} than it can hold")
            with archive.open(member) as stream:
                name = member.filename.removesuffix(".npy")
                arrays.append(_stored_array(name, stream, member.file_size, _member_opener(path, member)))
    if not arrays:
        raise FileFaultError(
            "This zip archive holds no NumPy array. Unpack it, or save a workbook as CSV, and open that."
        )
    return arrays


def _member_opener(path: Path, member: zipfile.ZipInfo) -> Callable[[], AbstractContextManager[IO[bytes]]]:
    @contextmanager
    def open_member() -> Iterator[IO[bytes]]:
        with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            yield stream

    return open_member


def _stored_array(
    name: str, stream: IO[bytes], size: int, reopen: Callable[[], AbstractContextManager[IO[bytes]]]
) -> StoredArray:
    npy = np.lib.format
    with warnings.catch_warnings(action="ignore"):
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, fortran_order, dtype = read_header(stream)
    if min(shape, default=0) < 0 or not dtype.itemsize or dtype.shape:
        raise damaged(f"the header of {name} makes no sense")
    claimed, held = math.prod(shape) * dtype.itemsize, size - stream.tell()
    if claimed > held and not dtype.hasobject:
        raise cut_off(claimed, held, f"bytes for {name}")
    return StoredArray(name, shape, dtype, fortran_order, stream.tell(), reopen)


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise damaged(f"it is no whole NumPy file ({str(error)[:80]})") from None
