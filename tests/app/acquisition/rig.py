"""A simulated bench that plays lines which can be told apart, and the check that a capture holds them."""

import time
from contextlib import contextmanager

import numpy as np

from app.acquisition import Bench, BenchSettings
from app.storage.capture import Capture
from sim_instruments.bench import SimulatedBench
from sim_instruments.tank import PlayedScan

LINES = 8
GATE = (40e-6, 52e-6)
# Stronger and stronger, so that the range has to widen in mid-run, and then weaker.
PEAKS = np.array([0.02, 0.02, 0.03, -0.3, 0.3, 0.2, -0.2, 0.25])


def truth(lines, time):
    """A 3 MHz echo at another time on each line."""
    lines = np.asarray(lines)[:, None]
    late = time - 42e-6 - lines * 1.01e-6
    return PEAKS[lines] * np.exp(-((late / 0.3e-6) ** 2)) * np.cos(2 * np.pi * 3e6 * late)


def played(gain=1.0, delay=0.0):
    return PlayedScan(gain * truth(range(LINES), 38e-6 + np.arange(1600) / 100e6), 100e6, 38e-6 + delay)


def simulate(phantom=None, *, outage=0.1, **options):
    return SimulatedBench(phantom or played(), time_scale=0, outage=outage, **options)


def settings_for(simulated, *, silence=10, **changes):
    """`silence` is how long the scope may take to answer. Only a test that waits it out should shorten it."""
    usual = {"scope": f"{simulated.scope},timeout={silence}", "trigger_timeout": 0.1, "patience": 30.0}
    return BenchSettings(**(usual | {"sync": simulated.sync} | changes))


@contextmanager
def connected(*, settings=(), **options):
    with simulate(**options) as simulated, Bench(settings_for(simulated, **dict(settings))) as bench:
        yield simulated, bench


def assert_true(scan, lines=range(LINES), volts=0.005):
    """The right lines at the right times, within one step of an 8-bit scope at the range of the largest."""
    assert scan.line.tolist() == list(lines)
    assert not scan.clipped.any()
    assert np.abs(scan.rf - truth(scan.line, scan.time)).max() < volts


def assert_captured(path, lines=range(LINES), frames=1):
    with Capture(path) as capture:
        assert capture.info.frames == frames
        for frame in range(frames):
            scan = capture.frame(frame)
            assert_true(scan, lines)
        assert np.abs(scan.time[[0, -1]] - GATE).max() < 2.5 / scan.fs


def wait_until(condition, timeout=30):
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.002)
    return result
