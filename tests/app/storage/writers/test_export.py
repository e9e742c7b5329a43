import csv
import re
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
import pyuff_ustb as uff
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat

from app.errors import EchobenchError
from app.storage import Detail, Recording, RecordingInfo, Scan, export_recording, open_recording
from app.storage.spreadsheet import cell_text, text_cell

SUFFIXES = [".npz", ".h5", ".mat", ".csv", ".uff"]
NOTES = '=HYPERLINK("x")\n\n-3 dB; +cmd, größe\n@5'
RF = np.random.default_rng(0).normal(size=(4, 50))
SCAN = Scan(RF, 1e8 / 3, 1e-4 / 7, np.arange(4) / 700, np.array([2, 3, 5, 8]), np.array([0, 1, 0, 0], bool))


def first_lines(count, factor=1.0):
    return Scan(
        factor * RF[:count], SCAN.fs, SCAN.t0, SCAN.x[:count], SCAN.line[:count], SCAN.clipped[:count]
    )


class Held(Recording):
    def __init__(self, *scans):
        self.scans = scans
        shape = len(scans), *scans[0].rf.shape
        details = (Detail("Scope", "Identity", "=A,B"),)
        self.info = RecordingInfo(
            Path("run.ebc"), "test", *shape, SCAN.fs, SCAN.t0, False, NOTES, (), details
        )

    def frame(self, index=0, rows=None):
        return self.scans[index]

    def close(self):
        pass


def exported(tmp_path, suffix, *scans):
    export_recording(Held(*scans or [SCAN]), tmp_path / f"scan{suffix}")
    return tmp_path / f"scan{suffix}"


RUNS = {
    "one frame": [SCAN],
    "one line": [first_lines(1)],
    "single precision": [replace(SCAN, rf=RF.astype(np.float32))],
    "square": [replace(SCAN, rf=RF[:, :4])],
    "stopped in a frame": [SCAN, first_lines(4, 2), first_lines(2, 3)],
    "frames of one line": [first_lines(1), first_lines(1, 2)],
}


@pytest.mark.parametrize("run", RUNS)
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_everything_reads_back_to_the_last_bit(tmp_path, suffix, run):
    recording = open_recording(exported(tmp_path, suffix, *RUNS[run]))
    info = recording.info
    assert (info.frames, info.notes, info.complete, info.warnings) == (len(RUNS[run]), NOTES, False, ())
    assert Detail("Scope", "Identity", "=A,B") in info.details
    for index, scan in enumerate(RUNS[run]):
        np.testing.assert_equal(vars(recording.frame(index)), vars(scan))


def by_pyuff(path):
    data = uff.Uff(str(path)).read("channel_data")
    return {
        "rf": data.data[:, :, 0, 0].T,
        "fs": data.sampling_frequency,
        "t0": data.initial_time,
        "x": data.probe.x,
    }


def by_h5py(path):
    with h5py.File(path) as file:
        assert [file[name].attrs["units"] for name in ("rf", "fs", "t0", "x")] == ["V", "Hz", "s", "m"]
        assert "Source / File: run.ebc" in file.attrs["provenance"]
        return {name: dataset[()] for name, dataset in file.items()}


def by_numpy(path):
    with np.load(path) as arrays:
        return dict(arrays)


@pytest.mark.parametrize(
    ("suffix", "read"),
    [
        (".npz", by_numpy),
        (".h5", by_h5py),
        (".mat", lambda p: loadmat(p, squeeze_me=True)),
        (".uff", by_pyuff),
    ],
)
def test_other_programs_read_the_same(tmp_path, suffix, read):
    found = read(exported(tmp_path, suffix))
    for name in ("rf", "fs", "t0", "x"):
        np.testing.assert_array_equal(found[name], getattr(SCAN, name))


def test_every_field_of_a_uff_file_loads(tmp_path):
    try:
        uff.Wavefront(np.array(0))
    except ValueError:
        pytest.skip("pyuff-ustb reads no enumeration on this version of Python")
    data = uff.eager_load(uff.Uff(str(exported(tmp_path, ".uff"))).read("channel_data"))
    assert data.sequence.wavefront == uff.Wavefront.plane


def test_csv_is_a_plain_table_under_comments(tmp_path):
    lines = exported(tmp_path, ".csv").read_text(encoding="utf-8").splitlines()
    titles, *rows = [line for line in lines if not line.startswith("#")]
    assert titles == "time (s),line 2 (V),line 3 (V),line 5 (V),line 8 (V)"
    np.testing.assert_array_equal(np.loadtxt(rows, delimiter=",").T, np.vstack([SCAN.time, RF]))


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_cell_of_a_csv_is_a_formula(tmp_path, separator):
    lines = exported(tmp_path, ".csv").read_text(encoding="utf-8").splitlines()
    described = [line for line in lines if line.startswith("#")]
    cells = [cell for row in csv.reader(described, delimiter=separator) for cell in row]
    assert any("HYPERLINK" in cell for cell in cells)
    assert not [cell for cell in cells if re.match(r"\s*[-=+@]", cell)]


@given(st.text("=+-@';, \t\"a"))
def test_guarded_text_comes_back(text):
    assert cell_text(text_cell(text)) == text


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_failed_write_leaves_what_was_there(tmp_path, suffix):
    class Failing(Held):
        reads = 0

        def frame(self, index=0, rows=None):
            self.reads += 1
            if self.reads > 3:
                raise EchobenchError("lost")
            return SCAN

    path = exported(tmp_path, suffix)
    before = path.read_bytes()
    with pytest.raises(EchobenchError, match="--overwrite"):
        export_recording(Held(SCAN), path)
    with pytest.raises(EchobenchError, match="lost"):
        export_recording(Failing(SCAN, SCAN), path, overwrite=True)
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], before)
