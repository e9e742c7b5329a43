import json

import numpy as np
import pytest
from scipy.signal import hilbert

from app.errors import EchobenchError
from app.storage import ImportOptions, OptionNeededError, clipped_lines, open_recording


def echo_time(scan, start, stop):
    envelope = np.abs(hilbert(scan.rf - scan.rf.mean())).mean(axis=0)
    return scan.time[np.argmax(envelope * ((scan.time > start) & (scan.time < stop)))]


def test_scope_files_match_their_known_values(shared):
    known = json.loads((shared / "scope-files/expected.json").read_text())
    del known["tek_envelope.isf"]
    for name, expected in known.items():
        path = shared / "scope-files" / name
        scan = open_recording(path).frame()
        assert scan.rf.shape == (20 if "sequence" in name else 1, expected["samples"]), name
        found = (1 / scan.fs, scan.t0, scan.rf.min(), scan.rf.max())
        wanted = [expected[key] for key in ("dt", "t0", "min_volts", "max_volts")]
        assert found == pytest.approx(wanted, rel=2e-6, abs=0), name
        if expected["channels"] > 1:
            assert open_recording(path, ImportOptions(channel="all")).info.lines == expected["channels"]


def test_the_envelope_file_is_refused_by_name(shared):
    with pytest.raises(EchobenchError, match="envelope"):
        open_recording(shared / "scope-files/tek_envelope.isf")


def test_a_clipped_transmit_pulse_leaves_the_echoes_sound(shared):
    scan = open_recording(shared / "scope-files/lecroy_utkit_example1.trc").frame()
    assert scan.clipped.all()
    assert not clipped_lines(scan, (4e-6, 30e-6)).any()


def test_steel_steps_asks_which_acquisition(shared):
    with pytest.raises(OptionNeededError, match=r"--var.*acq_0007/signal") as asked:
        open_recording(shared / "real/steel_steps.h5")
    assert [choice.value for choice in asked.value.choices] == [f"acq_{n:04}/signal" for n in range(28)]


def test_steel_steps_are_clipped_where_they_are_known_to_be(shared):
    path = shared / "real/steel_steps.h5"
    scans = [open_recording(path, ImportOptions(var=f"acq_{n:04}/signal")).frame() for n in range(28)]
    assert [n for n, scan in enumerate(scans) if scan.clipped[0]] == [*range(1, 7), *range(21, 28)]
    assert 37e-6 < echo_time(scans[7], 30e-6, 60e-6) < 38.4e-6


def test_pmma_has_its_interfaces_and_its_clipping(shared):
    scan = open_recording(shared / "real/pmma_aluminium.mat").frame()
    assert (scan.rf.shape, scan.fs, scan.t0, scan.x[1]) == ((111, 1064), 12.5e6, 58e-6, 1e-3)
    assert echo_time(scan, 130e-6, 140e-6) == pytest.approx(137.53e-6, abs=0.3e-6)
    assert clipped_lines(scan, (97e-6, 101e-6)).sum() > 100
    assert not clipped_lines(scan, (105e-6, 115e-6)).any()


def test_arim_has_its_back_wall(shared):
    scan = open_recording(shared / "real/arim_v73.mat").frame()
    assert (scan.rf.shape, scan.fs, scan.t0) == ((2080, 300), 25e6, 5e-6)
    assert echo_time(scan, 10e-6, 17e-6) == pytest.approx(13.08e-6, abs=0.3e-6)


def test_ultrasonix_frames_are_rf_near_the_transmit_frequency(shared):
    recording = open_recording(shared / "real/ultrasonix_phantom.rf")
    first, second = recording.frame(0), recording.frame(1)
    spectrum = np.abs(np.fft.rfft(first.rf)).mean(axis=0)
    assert 4e6 < np.fft.rfftfreq(2864, 1 / first.fs)[1 + spectrum[1:].argmax()] < 12e6
    assert 0.5 < np.corrcoef(first.rf.ravel(), second.rf.ravel())[0, 1] < 1


def test_clean_synthetic_scans_are_not_clipped(shared):
    paths = [path for path in (shared / "qri-cases").glob("*.npz") if "truth" not in path.name]
    assert len(paths) > 10
    assert not [path.name for path in paths if open_recording(path).frame().clipped.any()]
