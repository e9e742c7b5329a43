from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from app.storage import Scan, clipped_lines
from app.storage.clipping import detect_clipping

SAMPLES = np.arange(2048)


def echo(centre, period=10.0, phase=0.0):
    cycles = (SAMPLES - np.asarray(centre)[..., None]) / period
    return np.exp(-(cycles**2)) * np.cos(2 * np.pi * cycles + phase)


def digitised(volts, bits, noise=0.0):
    """Full scale is ±1."""
    half = 2 ** (bits - 1)
    noisy = volts + noise * np.random.default_rng(1).normal(size=volts.shape)
    return np.clip(np.round(noisy * half), -half, half - 1) / half


@pytest.mark.parametrize("steps", [0.2, 0.5, 1, 3, 20])
@pytest.mark.parametrize("memory", [0, 0.95])
def test_quantised_noise_is_not_clipped(steps, memory):
    noise = lfilter([1], [1, -memory], np.random.default_rng(0).normal(size=(64, 2048)))
    assert not detect_clipping(np.round(noise * steps / noise.std())).any()


@pytest.mark.parametrize("bits", [6, 8, 12, 40])
@pytest.mark.parametrize("period", [5, 10, 47.3, 400])
def test_round_peaks_are_not_clipped(bits, period):
    shapes = [
        echo(np.full(32, 1000.5), period),
        echo(np.full(32, 1000.5), period, np.pi / 2),
        echo(np.linspace(900, 1100, 32), period, 1),
        np.exp(-(((SAMPLES[None] - 1000) / period) ** 2)),
        np.sin(2 * np.pi * SAMPLES[None] / period),
        np.zeros((2, 100)),
    ]
    for shape in shapes:
        for noise in (0, 0.002):
            assert not detect_clipping(digitised(0.9 * shape, bits, noise)).any()


@pytest.mark.parametrize("bits", [8, 12])
@pytest.mark.parametrize(("period", "drive"), [(5.5, 4), (10, 2), (50, 1.3), (400, 1.1)])
def test_one_overdriven_echo_is_clipped(bits, period, drive):
    for centre in (1000, 1000.3, 1000.6):
        assert detect_clipping(digitised(drive * echo([centre], period, 0.4), bits, 0.003)).all()


def test_the_lines_that_reach_a_frames_limit_are_found():
    gains = np.linspace(0.5, 1.6, 96)
    rf = digitised(gains[:, None] * echo(np.linspace(700, 1300, 96), 5.5), 10, 0.003)
    reached = rf.max(axis=1) == 511 / 512
    assert 20 < reached.sum() < 70
    np.testing.assert_array_equal(detect_clipping(rf), reached)


def scan_of(rf):
    return Scan(rf, 1e6, 0.0, np.zeros(len(rf)), np.arange(len(rf)), detect_clipping(rf))


def test_only_clipping_inside_the_gate_counts():
    # A one-sided spike clips below, so that the echo is the line's highest value without being a limit.
    spike = -4 * np.exp(-(((SAMPLES - 50) / 5) ** 2))
    scan = scan_of(digitised(spike + np.array([[0.95], [3.0]]) * echo(1000.2), 10, 0.002))
    assert clipped_lines(scan).tolist() == [True, True]
    assert clipped_lines(scan, (500e-6, 1500e-6)).tolist() == [False, True]
    assert clipped_lines(scan, (0, 100e-6)).tolist() == [True, True]
    assert clipped_lines(scan, (5, 6)).tolist() == [False, False]


def test_an_instruments_flag_is_placed_at_the_largest_echo():
    averaged = replace(scan_of(echo([300.2]) + 0.5 * echo([1500.4])), clipped=np.array([True]))
    assert clipped_lines(averaged, (0, 1e-3)).all()
    assert not clipped_lines(averaged, (1e-3, 2e-3)).any()
