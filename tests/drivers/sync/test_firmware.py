"""What only the firmware meets: other scanners, and pulses that are not as they should be."""

from contextlib import closing

import pytest

from drivers.sync import open_sync_box
from tests.drivers.firmware.emulated_box import EmulatedBox


@pytest.mark.parametrize(
    ("lines", "line_us", "frame_us"), [(1, 500, 1000), (300, 50, 16_000), (64, 1000, 200_000)]
)
def test_other_scanners(emulator, lines, line_us, frame_us):
    with (
        closing(EmulatedBox(emulator, lines, line_us, frame_us)) as rig,
        open_sync_box(rig.port, timeout=10) as box,
    ):
        status = box.wait_for_scanner()
        assert status.lines == lines
        assert status.frame_period == pytest.approx(frame_us * 1e-6, abs=10e-6)
        assert status.line_period == pytest.approx(line_us * 1e-6 * (lines > 1), abs=1e-6)
        box.pass_line(lines - 1)
        assert set(rig.passed(frames=3)) == {lines - 1}
        box.pass_frame()
        assert rig.passed(frames=3) == list(range(lines))


def test_the_closest_pulses_that_the_manual_allows(emulator):
    with closing(EmulatedBox(emulator, 128, 50, 6450)) as rig, open_sync_box(rig.port, timeout=10) as box:
        for line in (0, 1, 127):
            box.pass_line(line)
            assert set(rig.passed(frames=20)) == {line}
            assert box.status().slips == 0


@pytest.mark.parametrize(("mishap", "at"), [("spike", 20), ("lose", 20), ("lose", 0)])
def test_a_miscounted_frame_passes_nothing(emulator, mishap, at):
    with closing(EmulatedBox(emulator)) as rig, open_sync_box(rig.port, timeout=10) as box:
        box.pass_line(50)
        rig.order(mishap, at)
        assert set(rig.passed(frames=5)) == {50}
        assert box.status().slips > 0
        box.pass_line(50)
        rig.passed(frames=2)
        assert box.status().slips == 0


@pytest.mark.parametrize(("mishap", "at", "stray"), [("spike", 49, "spike"), ("lose", 50, 51)])
def test_a_stray_pulse_in_the_open_window_is_owned_up_to(emulator, mishap, at, stray):
    with closing(EmulatedBox(emulator)) as rig, open_sync_box(rig.port, timeout=10) as box:
        box.pass_line(50)
        rig.passed(frames=1)
        rig.order(mishap, at)
        assert set(rig.passed(frames=3)) == {50, stray}
        assert box.status().slips > 0


def test_serial_traffic_never_disturbs_the_count(emulator):
    with closing(EmulatedBox(emulator)) as rig, open_sync_box(rig.port, timeout=10) as box:
        box.pass_line(100)
        statuses = [box.status() for _ in range(40)]
        assert {(status.lines, status.slips) for status in statuses} == {(128, 0)}
        assert statuses[-1].passed >= 5
