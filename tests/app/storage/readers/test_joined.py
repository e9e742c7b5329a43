import numpy as np
import pytest

from app.errors import EchobenchError
from app.storage import ImportOptions, open_recording
from tests.app.storage import specimens as made
from tests.app.storage.specimens import CODES, FS, RF, T0


@pytest.fixture
def folder(tmp_path):
    for name, codes in zip(("line1.isf", "Line2.isf", "line10.isf"), CODES, strict=True):
        (tmp_path / name).write_bytes(made.isf(codes))
    return tmp_path


def test_a_folder_is_one_scan_in_natural_order(folder):
    (folder / "notes.txt").write_text("1 gain raised\n2 block turned\n")
    (folder / "screen.png").write_bytes(b"\x89PNG\r\n" + bytes(range(256)))
    (folder / ".hidden").write_bytes(b"\0")
    recording = open_recording(folder, ImportOptions(pitch=5e-4))
    np.testing.assert_array_equal(recording.frame().rf, RF)
    np.testing.assert_allclose(recording.frame().x, [0, 5e-4, 1e-3])
    assert recording.info.warnings == ("Left out, as no scan lines: notes.txt, screen.png.",)


def test_a_list_is_put_in_natural_order(folder):
    np.testing.assert_array_equal(open_recording(sorted(folder.iterdir(), reverse=True)).frame().rf, RF)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (made.isf()[:-99], "cut off"),
        (made.isf(CODES[0, :150]), "1 × 150 samples"),
        (made.npz(rf=RF[0], fs=2 * FS, t0=T0), "20 MHz"),
        (made.npz(rf=RF[0], fs=FS, t0=2 * T0), "--t0"),
    ],
    ids=["empty", "cut", "length", "rate", "delay"],
)
def test_a_file_that_does_not_fit_is_named(folder, content, words):
    (folder / "line3.isf").write_bytes(content)
    with pytest.raises(EchobenchError, match=rf"line3\.isf.*{words}"):
        open_recording(folder)


def test_files_of_several_lines_become_frames(tmp_path):
    for number in (1, 2):
        (tmp_path / f"{number}.npz").write_bytes(made.npz(rf=number * RF, fs=FS, x=[0, 1, 3]))
    scan = open_recording(tmp_path).frame(1)
    np.testing.assert_array_equal(scan.rf, 2 * RF)
    assert scan.x.tolist() == [0, 1, 3]


def test_nothing_to_open(tmp_path):
    with pytest.raises(EchobenchError, match="holds no file"):
        open_recording(tmp_path)
    with pytest.raises(EchobenchError, match=r"absent\.csv.*does not exist"):
        open_recording(tmp_path / "absent.csv")
