"""Flat layers against ray sums, textbook limits and causality."""

import numpy as np
import pytest
from scipy.signal import hilbert

from sim_instruments import SimulatorError
from sim_instruments.tank import STEEL, WATER, Material, Phantom, Probe, Slab, Tank

FS = 60e6
MIRROR = Material(1482.0, 1e12)


def line(bodies, t0, samples=600, probe=None, x=0.0):
    return Tank(Phantom(bodies), probe, noise=0, jitter=0).scan(x, FS, t0, samples)[0]


def pulse(delay, samples=600, probe=None):
    """A mirror's echo, which begins `delay` after the first sample."""
    return line([Slab((0.1, 0.9), MIRROR)], 0.2 / 1482 - delay, samples, probe)


@pytest.mark.parametrize(("frequency", "amplitude"), [(1e6, 1.0), (3e6, -0.2), (7.5e6, 2.0)])
def test_the_pulse_is_causal_and_has_the_probes_size_and_band(frequency, amplitude):
    echo = pulse(2e-6, 2400, Probe(frequency=frequency, amplitude=amplitude))
    assert np.abs(echo[:120]).max() < 1e-4 * abs(amplitude)
    assert 0.92 < np.abs(echo).max() / abs(amplitude) < 1.01
    spectrum = np.abs(np.fft.rfft(echo, 1 << 16))
    low, high = np.fft.rfftfreq(1 << 16, 1 / FS)[spectrum > spectrum.max() / 2][[0, -1]]
    assert np.sqrt(low * high) == pytest.approx(frequency, rel=0.02)
    assert high - low == pytest.approx(0.65 * frequency, rel=0.05)


def test_a_plate_rings_as_the_sum_over_rays():
    steel, r, round_trip = Material(5790.0, 7875.0), 0.9372, 2 * 0.01 / 5790
    expected = r * pulse(1e-6, 2400)
    for n in range(1, 12):
        expected -= (1 - r**2) * r ** (2 * n - 1) * pulse(1e-6 + n * round_trip, 2400)
    found = line([Slab((0.05, 0.06), steel)], 0.1 / 1482 - 1e-6, 2400)
    assert np.abs(found - expected).max() < 5e-4


def test_endless_ringing_does_not_wrap_round_to_before_the_echo():
    found = line([Slab((0.1, 0.2), Material(5790.0, 7875.0))], 0, round(0.2 / 1482 * FS))
    assert np.abs(found).max() < 1e-4


def test_a_quarter_wave_layer_matches_and_a_half_wave_plate_is_transparent():
    def reflected(bodies):
        echo = np.fft.rfft(line(bodies, 0.2 / 1482 - 1e-6, 1200))
        return abs(echo[60] / np.fft.rfft(pulse(1e-6, 1200))[60])  # At 3 MHz.

    hard, between = Material(3000.0, 4 * WATER.impedance / 3000), Material(3000.0, 2 * WATER.impedance / 3000)
    assert reflected([Slab((0.1, 0.3), hard)]) == pytest.approx(0.6, abs=1e-3)
    assert reflected([Slab((0.1, 0.3), hard), Slab((0.1, 0.10025), between)]) < 1e-3
    assert reflected([Slab((0.1, 0.1005), hard)]) < 1e-3


def test_loss_is_linear_in_frequency_and_brings_its_dispersion():
    bodies = [Slab((0.09, 0.1), Material(1482.0, 998.0, 1.0)), Slab((0.1, 0.9), MIRROR)]
    ratio = np.fft.rfft(line(bodies, 0.2 / 1482 - 3e-6)) / np.fft.rfft(pulse(3e-6))
    frequency = np.arange(20, 41) * 1e5
    assert 20 * np.log10(np.abs(ratio[20:41])) == pytest.approx(-2 * frequency / 1e6, abs=0.02)
    # O'Donnell's nearly local relation: Δc = 2 c² α / (π ω) · ln(f / f₀).
    speed = 0.02 / (0.02 / 1482 - np.angle(ratio[20:41]) / (2 * np.pi * frequency))
    gain = 2 * 1482**2 * (11.513 / 1e6) / (2 * np.pi**2) * np.log(frequency / 3e6)
    assert speed - 1482 == pytest.approx(gain, abs=0.03)


def test_a_blocks_side_is_blurred_by_the_beam_but_not_by_an_ideal_ray():
    block, t0 = [Slab((0.1, 0.12), STEEL, (0.0, 1.0))], 0.2 / 1482
    whole = np.abs(line(block, t0, x=0.01)).max()
    shares = [np.abs(line(block, t0, x=x)).max() / whole for x in (-0.5e-3, 0.0, 1e-3)]
    assert shares == pytest.approx([0.1587, 0.5, 0.9772], abs=1e-3)
    assert not line(block, t0, probe=Probe(waist=0), x=-1e-6).any()


def test_the_truth_lies_where_the_echoes_begin():
    phantom = Phantom([Slab((0.1, 0.12), Material(1600.0, 1100.0)), Slab((0.105, 0.11), WATER)])
    times = np.cumsum([0.2 / 1482, 0.01 / 1600, 0.01 / 1482, 0.02 / 1600])
    r = (1760 - 1479.036) / (1760 + 1479.036)
    assert phantom.edges(0.0) == pytest.approx(np.column_stack([times, [r, -r, r, -r]]))
    assert phantom.impedance(0.0, times + 1e-9)[0] == pytest.approx([1.18996, 1, 1.18996, 1], abs=1e-5)
    lag = np.abs(hilbert(pulse(0.0, 120))).argmax()
    for time in times:
        assert np.abs(hilbert(line(phantom.slabs, time, 120))).argmax() == lag


def test_noise_and_jitter_have_their_size_and_their_seed():
    plate = Phantom([Slab((0.1, 0.2), STEEL)])
    rf = Tank(plate, noise=2e-3, jitter=3e-9, seed=5).scan(np.zeros(400), FS, 0.2 / 1482 - 5e-6, 600)
    assert rf[:, :250].std() == pytest.approx(2e-3, rel=0.02)
    phase = np.angle(np.fft.rfft(rf)[:, 30] / np.fft.rfft(rf.mean(axis=0))[30])
    assert phase.std() / (2 * np.pi * 3e6) == pytest.approx(3e-9, rel=0.12)
    again, other = (Tank(plate, seed=seed).scan(0, FS, 0, 50) for seed in (5, 6))
    assert np.array_equal(again, Tank(plate, seed=5).scan(0, FS, 0, 50))
    assert not np.array_equal(again, other)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Material(0, 1000),
        lambda: Material(1500, 1000, -1),
        lambda: Slab((105, 125), WATER),
        lambda: Slab((0.2, 0.1), WATER),
        lambda: Probe(frequency=float("nan")),
        lambda: Tank(Phantom(), noise=-1),
    ],
)
def test_impossible_things_are_refused(make):
    with pytest.raises(SimulatorError):
        make()
