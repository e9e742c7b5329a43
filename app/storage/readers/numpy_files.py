"""NPZ and NPY files."""

import math
from pathlib import Path

from app.storage.arrays.npy import StoredArray, list_npy, list_npz
from app.storage.options import ImportOptions
from app.storage.readers.containers import read_variables
from app.storage.readers.traces import Traces
from app.storage.readers.variables import Variable, Variables

_STREAMED_ABOVE = 1 << 24
"""Smaller arrays are read whole, which also checks the archive's checksum."""


def read_npz_scan(path: Path, options: ImportOptions) -> Traces:
    return read_variables("NPZ", Variables([_variable(array) for array in list_npz(path)]), options)


def read_npy_scan(path: Path, options: ImportOptions) -> Traces:
    return read_variables("NPY", Variables([_variable(list_npy(path))]), options)


def _variable(array: StoredArray) -> Variable:
    streamed = not array.fortran_order and math.prod(array.shape) > _STREAMED_ABOVE
    return Variable(
        array.name, array.shape, array.dtype.kind, array.read, {0: array.read_layer} if streamed else {}
    )
