"""One set of tests for the simulated box and for the firmware."""

import os
import random
from contextlib import closing

import pytest
import serial

from drivers.sync import NoScannerError, SyncError, SyncLinkError, open_sync_box
from tests.drivers.firmware.emulated_box import EmulatedBox
from tests.drivers.sync.simulated_box import SimulatedBox, SimulatedBoxOnPty


@pytest.fixture(params=["socket", "pty", "firmware"])
def rig(request):
    if request.param == "pty" and os.name != "posix":
        pytest.skip("there are no pseudo-terminals here")
    if request.param == "firmware":
        made = EmulatedBox(request.getfixturevalue("emulator"))
    else:
        made = SimulatedBox() if request.param == "socket" else SimulatedBoxOnPty()
    with closing(made):
        yield made


@pytest.fixture
def box(rig):
    with open_sync_box(rig.port, timeout=10) as opened:
        yield opened


def test_identity_and_the_scanners_timing(rig, box):
    assert str(box.identity) == f"echobench-sync, protocol 1, {rig.board}"
    status = box.wait_for_scanner()
    assert (status.lines, status.gate, status.line, status.passed, status.slips) == (128, "off", None, 0, 0)
    assert status.frame_period == pytest.approx(37e-3, abs=10e-6)
    assert status.line_period == 270e-6
    assert rig.passed(frames=2) == []


def test_after_the_answer_only_the_new_line_passes_and_no_frame_is_lost(rig, box):
    for line in [0, 127, 1, 126, 0, *random.Random(1).sample(range(128), 20)]:
        box.pass_line(line)
        passed = rig.passed(frames=3)
        assert set(passed) == {line}
        # Only a line that comes within a line period of the command may wait for the next frame.
        assert len(passed) >= 2


def test_status_counts_the_pulses_of_the_present_selection(rig, box):
    box.pass_line(5)
    seen = len(rig.passed(frames=4))
    status = box.status()
    assert (status.gate, status.line) == ("line", 5)
    assert status.passed >= seen >= 3
    box.shut()
    assert rig.passed(frames=2) == []
    assert box.status().passed == 0


def test_a_frame_passes_whole_and_once(rig, box):
    for line in (0, 64, 127):
        box.pass_line(line)
        box.pass_frame()
        assert rig.passed(frames=4) == list(range(128))
        status = box.status()
        assert (status.gate, status.passed, status.slips) == ("off", 128, 0)


def test_a_line_beyond_the_scanners_is_refused_and_changes_nothing(box):
    box.pass_line(7)
    with pytest.raises(SyncError, match="line 128: the scanner has 128 lines") as refused:
        box.pass_line(128)
    assert not isinstance(refused.value, SyncLinkError)
    assert box.status().line == 7


def test_a_frozen_scanner_is_noticed_and_the_selection_outlasts_it(rig, box):
    rig.freeze(True)
    with pytest.raises(NoScannerError, match="not frozen"):
        box.wait_for_scanner(timeout=0)
    box.pass_line(9)
    assert rig.passed(frames=2) == []
    rig.freeze(False)
    assert set(rig.passed(frames=3)) == {9}
    assert box.wait_for_scanner().lines == 128


def test_closing_shuts_the_gate_and_frees_the_port(rig, box):
    box.pass_line(3)
    with pytest.raises(SyncLinkError, match="no other program"):
        open_sync_box(rig.port)
    box.close()
    with open_sync_box(rig.port, timeout=10) as again:
        assert again.status().gate == "off"


EXCHANGES = [
    (b"off\r\n", "OK OFF"),
    (b"\n\nLINE 007\r", "OK LINE 7"),
    (b"#42 LINE 3\n", "#42 OK LINE 3"),
    (b"#1234 HELLO\n", "#1234 ERR COMMAND"),
    (b"#12345 OFF\n", "ERR COMMAND"),
    (b"# OFF\n", "ERR COMMAND"),
    (b"OFF NOW\n", "ERR COMMAND"),
    (b"LINES 3\n", "ERR COMMAND"),
    (b"\xff\x00\n", "ERR COMMAND"),
    (b"LINE\n", "ERR ARGUMENT"),
    (b"LINE -1\n", "ERR ARGUMENT"),
    (b"LINE 1 2\n", "ERR ARGUMENT"),
    (b"LINE 1\x002\n", "ERR ARGUMENT"),
    (b"LINE 128\n", "ERR RANGE"),
    (b"LINE 65541\n", "ERR RANGE"),
    (b"LINE 4294967301\n", "ERR RANGE"),
    (b"LINE " + b"0" * 25 + b"1\n", "OK LINE 1"),
    (b"LINE " + b"0" * 26 + b"1\n", "ERR LENGTH"),
    (b"X" * 600 + b"OFF\n", "ERR LENGTH"),
    (b"FRAME\n", "OK FRAME"),
]


def test_the_exact_exchange(rig):
    with serial.serial_for_url(rig.port, 115_200, timeout=10) as port:
        port.write(b"#0 OFF\n")
        assert port.read_until(b"#0 OK OFF\n").endswith(b"OFF\n")
        for command, answer in EXCHANGES:
            port.write(command)
            assert (command, port.readline().decode()) == (command, answer + "\n")
