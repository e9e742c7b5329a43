import json

import h5py
import numpy as np
import pytest
from scipy.io import loadmat

from app.errors import EchobenchError
from app.storage import Detail
from app.storage.arrays.contents import FileKind, Quantity
from app.storage.arrays.read import read_npz
from app.storage.arrays.write import write_arrays
from tests.app.storage import specimens as made

KIND = FileKind("test result", 2)
FIELD = np.arange(6).reshape(2, 3) * (1 + 2j)
ARRAYS = {"field": Quantity(FIELD, "1"), "fs": Quantity(30e6, "Hz"), "geometry": Quantity("ring")}
PROVENANCE = (Detail("Source", "File", "größe: 1.ebc"),)


def written(path):
    write_arrays(path, ARRAYS, kind=KIND, provenance=PROVENANCE, notes="µ")
    return path


def test_npz_reads_back(tmp_path):
    path = written(tmp_path / "a.npz")
    arrays = read_npz(path, kind=KIND)
    np.testing.assert_array_equal(arrays.complex("field", ndim=2), FIELD)
    assert (arrays.number("fs"), arrays.text("geometry"), arrays.provenance) == (30e6, "ring", PROVENANCE)
    with np.load(path) as plain:
        assert json.loads(plain["units"].item()) == {"field": "1", "fs": "Hz"}


def test_hdf5_and_mat_carry_units(tmp_path):
    with h5py.File(written(tmp_path / "a.h5")) as file:
        np.testing.assert_array_equal(file["field"], FIELD)
        assert (file["fs"].attrs["units"], file["geometry"][()], file.attrs["notes"]) == ("Hz", b"ring", "µ")
    matlab = loadmat(written(tmp_path / "a.mat"), simplify_cells=True)
    np.testing.assert_array_equal(matlab["field"], FIELD)
    assert (matlab["units"]["fs"], matlab["format_version"]) == ("Hz", 2)
    assert matlab["provenance"] == "Source / File: größe: 1.ebc"


def test_another_kind_or_a_newer_version_is_refused(tmp_path):
    path = written(tmp_path / "a.npz")
    with pytest.raises(EchobenchError, match="version 2, but this program reads up to version 1"):
        read_npz(path, kind=FileKind(KIND.name, 1))
    with pytest.raises(EchobenchError, match="test result, but a reference is needed"):
        read_npz(path, kind=FileKind("reference", 2))


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda arrays: arrays.real("absent"), "lacks the array absent"),
        (lambda arrays: arrays.real("field"), "real numbers"),
        (lambda arrays: arrays.complex("field", ndim=(1, 3)), "1-D or 3-D"),
        (lambda arrays: arrays.real("holed"), "finite"),
        (lambda arrays: arrays.number("pair"), "one number"),
        (lambda arrays: arrays.text("pair"), "one text"),
        (lambda arrays: arrays.real("objects"), "pickled"),
    ],
)
def test_wrong_arrays_are_named(tmp_path, ask, words):
    path = tmp_path / "plain.npz"
    path.write_bytes(made.npz(field=FIELD, holed=[np.nan], pair=[1, 2], objects=np.array([{}])))
    with pytest.raises(EchobenchError, match=rf"plain\.npz.*{words}"):
        ask(read_npz(path, kind=KIND))


def flipped(content, at):
    return content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :]


@pytest.mark.parametrize(
    ("content", "words"),
    [(made.npz()[:-40], "damaged"), (flipped(made.npz(), 4500), "CRC"), (made.mat5(), "no NPZ")],
    ids=["cut", "flipped bit", "other format"],
)
def test_damaged_files_are_named(tmp_path, content, words):
    (tmp_path / "a.npz").write_bytes(content)
    with pytest.raises(EchobenchError, match=words):
        read_npz(tmp_path / "a.npz", kind=KIND).real("rf")
