"""Rods and wires against the Born integral and the Gaussian beam's own laws."""

import numpy as np
import pytest
from scipy.special import erf

from sim_instruments import SimulatorError
from sim_instruments.tank import WATER, Material, Phantom, Probe, Rod, Slab, Tank, Wire

FS, SAMPLES = 30e6, 900
FREQUENCY = np.array([2e6, 3e6, 4e6])
K = 2 * np.pi * FREQUENCY / 1482


def spectrum(bodies, x=0.0, t0=140e-6):
    rf = Tank(Phantom(bodies), noise=0, jitter=0).scan(x, FS, t0, SAMPLES)[0]
    return np.exp(-2j * np.pi * np.outer(FREQUENCY, t0 + np.arange(SAMPLES) / FS)) @ rf


def reflection(bodies, x=0.0):
    """The echo over that of a mirror at the focus."""
    return spectrum(bodies, x) / spectrum([Slab((0.115, 0.9), Material(1482.0, 1e12))])


@pytest.mark.parametrize(("depth", "x"), [(0.115, 0.0), (0.115, 0.75e-3), (0.109, 0.0), (0.121, -1e-3)])
def test_a_faint_rod_is_the_born_integral_over_its_area(depth, x):
    r, radius = 0.004, 1.5e-3
    across = np.linspace(-radius, radius, 601)[1:-1]
    nodes, weights = np.polynomial.legendre.leggauss(120)
    half = np.sqrt(radius**2 - across**2)[:, None]
    z, area = depth - 0.115 + half * nodes, half * weights * (across[1] - across[0])
    expected = []
    for k in K:
        q = 1 - 2j * z / (k * 1e-3**2)
        beam = np.exp(-2 * (across[:, None] - x) ** 2 / (1e-3**2 * q)) / np.sqrt(np.pi * 1e-3**2 * q / 2)
        expected.append(2j * k * r * np.sum(beam * np.exp(-2j * k * z) * area))
    rod = Rod(0.0, depth, radius, Material(1482.0, 998 * (1 + r) / (1 - r)))
    assert np.abs(reflection([rod], x) - expected).max() < 0.015 * r


def test_a_wire_differentiates_the_pulse_with_rayleighs_strength():
    soft = Material(1482.0 * 1.01, 998.0)
    expected = 2j * K * 0.005 * np.pi * 25e-6**2 * np.sqrt(2 / np.pi) / 1e-3
    assert reflection([Wire(0.0, 0.115, 25e-6, soft)]) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("depth", [0.115, 0.123])
def test_a_wire_maps_the_beam_which_widens_away_from_the_focus(depth):
    wire = [Wire(0.0, depth)]
    width = 1e-3 * np.hypot(1, (depth - 0.115) / (K * 1e-3**2 / 2))
    share = np.abs(spectrum(wire, 0.8e-3) / spectrum(wire))
    assert share == pytest.approx(np.exp(-2 * 0.8e-3**2 / width**2), rel=0.01)


def test_a_rod_delays_the_echo_behind_it():
    mirror, slow = Slab((0.115, 0.9), Material(1482.0, 1e12)), Material(1481.0, WATER.impedance / 1481)
    delay = 4 * 0.008 * (1 / 1481 - 1 / 1482)
    found = reflection([mirror, Rod(0.0, 0.1, 0.008, slow)])
    assert found == pytest.approx(np.exp(-2j * np.pi * FREQUENCY * delay), abs=0.003)


@pytest.mark.parametrize("x", [-1.5e-3, 0.5e-3, 2e-3])
def test_beside_round_things_a_slabs_side_diffracts(x):
    bodies = [Slab((0.106, 0.9), Material(1482.0, 1e12), (0.0, np.inf)), Wire(-0.02, 0.1)]
    width = np.sqrt(1e-3**2 + 2j * 0.009 / K)
    expected = (1 + erf(np.sqrt(2) * x / width)) / 2 * np.exp(2j * K * 0.009)
    assert reflection(bodies, x) == pytest.approx(expected, abs=0.003)


def test_rods_that_the_model_cannot_hold_are_refused():
    rod = Rod(0.0, 0.11, 2e-3, WATER)
    with pytest.raises(SimulatorError, match="overlap"):
        Phantom([rod, Rod(3e-3, 0.11, 2e-3, WATER)])
    with pytest.raises(SimulatorError, match="inside or outside"):
        Phantom([rod, Slab((0.111, 0.12), Material(1500, 1000))])
    with pytest.raises(SimulatorError, match="waist"):
        Tank(Phantom([rod]), Probe(waist=0))
