import numpy as np
import pytest

from app.storage.capture import Capture, CaptureError, store_scans
from app.storage.recording import Detail
from tests.app.storage.capture.samples import scan_of

NOISE = np.random.default_rng(0).normal(size=(3, 50))


@pytest.mark.parametrize(
    "rf",
    [
        NOISE,
        NOISE.astype(np.float32),
        NOISE.astype(">f8"),
        NOISE.T.copy().T,
        np.round(NOISE * 1000),
        np.array([[np.nan, np.inf, -0.0, 5e-324, 1e308]] * 3),
    ],
)
def test_no_bit_is_lost(tmp_path, rf):
    scans = [scan_of(rf, line=[7, 2, 4]), scan_of(rf[:2])]
    source = Detail("Import", "Source", "scan.mat")
    store_scans(tmp_path / "a.ebc", iter(scans), notes="gel", details=[source], warnings=["No pitch."])
    with Capture(tmp_path / "a.ebc") as capture:
        info = capture.info
        assert (info.frames, info.lines, info.complete) == (2, 3, True)
        assert (info.notes, info.warnings) == ("gel", ("No pitch.",))
        assert source in info.details
        for index, scan in enumerate(scans):
            found = capture.frame(index)
            assert found.rf.tobytes() == scan.rf.astype(np.float64).tobytes()
            for name in ("x", "line", "clipped"):
                assert np.array_equal(getattr(found, name), getattr(scan, name))


def test_whole_numbers_take_two_bytes_each(tmp_path):
    store_scans(tmp_path / "a.ebc", [scan_of(np.round(NOISE * 1000) + 0.0)])
    with Capture(tmp_path / "a.ebc") as capture:
        assert next(capture.raw_lines()).codes.dtype == np.int16


@pytest.mark.parametrize(
    ("scans", "message"),
    [
        ([], "no line to store"),
        ([scan_of(NOISE), scan_of(NOISE, fs=1e6)], "Frame 1 has another time axis"),
        ([scan_of(NOISE, line=[1, 1, 2])], "same number"),
    ],
)
def test_a_failed_import_leaves_no_file(tmp_path, scans, message):
    with pytest.raises(CaptureError, match=message):
        store_scans(tmp_path / "a.ebc", scans)
    assert not list(tmp_path.iterdir())
