import sqlite3
import tracemalloc
from contextlib import closing, suppress

import numpy as np
import pytest

from app.storage.capture import (
    Capture,
    CaptureError,
    CaptureHeader,
    CaptureWriter,
    StoredLine,
    is_capture,
    store_scans,
)
from tests.app.storage.capture.samples import AXIS, scan_of, volts_of, write_capture


def test_reading_changes_nothing_even_where_it_could(tmp_path):
    path = write_capture(tmp_path / "run.ebc")
    before = path.read_bytes(), path.stat().st_mtime_ns, tmp_path.stat().st_mtime_ns
    with Capture(path) as capture:
        assert np.array_equal(capture.frame(0, slice(2, 7, 2)).rf, volts_of([2, 4, 6]))
    assert (path.read_bytes(), path.stat().st_mtime_ns, tmp_path.stat().st_mtime_ns) == before


def test_a_read_only_file_in_a_read_only_folder_opens(tmp_path):
    path = write_capture(tmp_path / "run.ebc")
    path.chmod(0o444)
    tmp_path.chmod(0o555)
    try:
        with Capture(path) as capture:
            assert np.array_equal(capture.frame().rf, volts_of(range(8)))
    finally:
        tmp_path.chmod(0o755)


def test_only_the_rows_asked_for_are_read(tmp_path):
    frame = scan_of(np.random.default_rng(0).normal(size=(50, 4000)))
    store_scans(tmp_path / "cine.ebc", [frame] * 3)
    tracemalloc.start()
    with Capture(tmp_path / "cine.ebc") as capture:
        assert np.array_equal(capture.frame(2, slice(48, None)).rf, frame.rf[48:])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < frame.rf.nbytes / 4


@pytest.mark.parametrize("early", [0.0, 0.3, 1.0, 7.75])
def test_lines_with_their_own_time_origin_are_read_on_one_axis(tmp_path, early):
    def echo(time):
        return np.exp(-(((time - 45e-6) / 0.3e-6) ** 2)) * np.sin(2 * np.pi * 3e6 * time)

    t0 = AXIS.t0 - early / AXIS.fs
    with CaptureWriter.create(tmp_path / "run.ebc", CaptureHeader(1)) as writer:
        writer.add_lines(AXIS, [StoredLine(0, 0, 0.0, echo(t0 + np.arange(320) / AXIS.fs), t0)])
    with Capture(writer.path) as capture:
        scan = capture.frame()
    assert scan.rf[0] == pytest.approx(echo(scan.time), abs=1e-4)


def test_a_capture_without_lines_says_how_to_go_on(tmp_path):
    with Capture(write_capture(tmp_path / "run.ebc", lines=0)) as capture:
        assert (capture.info.frames, capture.info.complete) == (0, False)
        with pytest.raises(CaptureError, match="--resume"):
            capture.frame()


@pytest.mark.parametrize("index", [-1, 1])
def test_a_missing_frame_is_named(tmp_path, index):
    with Capture(write_capture(tmp_path / "run.ebc")) as capture, pytest.raises(CaptureError, match="0 to 0"):
        capture.frame(index)


@pytest.mark.parametrize("opener", [Capture, CaptureWriter.resume])
def test_foreign_files_are_named_and_left_alone(tmp_path, opener):
    (tmp_path / "empty").touch()
    (tmp_path / "text").write_text("time,volts\n" * 100)
    with closing(sqlite3.connect(tmp_path / "database")) as other:
        other.execute("CREATE TABLE line (id)")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for path in before:
        assert not is_capture(path)
        with pytest.raises(CaptureError, match="not an echobench capture"):
            opener(path)
    with pytest.raises(CaptureError, match="does not exist"):
        opener(tmp_path / "absent")
    with pytest.raises(CaptureError, match="is a folder"):
        opener(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("lost", [1, 100, 4096, 10_000, 40_000])
def test_a_finished_capture_that_was_cut_off_is_refused(tmp_path, lost):
    path = write_capture(tmp_path / "run.ebc")
    assert is_capture(path)
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(CaptureError, match="damaged or cut off"), Capture(path) as capture:
        capture.frame()


def test_changed_bytes_give_our_error_or_the_right_volts(tmp_path):
    path = write_capture(tmp_path / "run.ebc")
    whole = np.frombuffer(path.read_bytes(), np.uint8)
    random = np.random.default_rng(1)
    opened = 0
    for place in random.choice(np.flatnonzero(whole), 200):
        changed = whole.copy()
        changed[place] ^= random.integers(1, 256, dtype=np.uint8)
        path.write_bytes(changed.tobytes())
        with suppress(CaptureError), Capture(path) as capture:
            scan = capture.frame()
            assert np.array_equal(scan.rf, volts_of(range(8)))
            assert (scan.fs, scan.t0) == (AXIS.fs, AXIS.t0)
            opened += 1
    assert 0 < opened < 100
