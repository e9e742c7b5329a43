"""Scans of simulated phantoms with their truth, and outlines as an operator might draw them."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation

from reconstruction.qri import Beam, Circle, QriSettings, Rectangle, Reference, reconstruct
from sim_instruments.tank import STEEL, WATER, Material, Phantom, Probe, Rod, Slab, Tank

PITCH = 0.75e-3
AGAR = Material(1500.0, 1013.0)


def image_error(found, truth):
    """norm(found − truth) / norm(truth − 1), without 4 samples on each side of every true edge."""
    first_below = np.diff(truth, axis=1, prepend=truth[:, :1]) != 0
    kept = ~binary_dilation(first_below, np.array([[True] * 8 + [False]]))
    return np.linalg.norm((found - truth)[kept]) / np.linalg.norm(truth[kept] - 1)


@dataclass(frozen=True)
class Shot:
    rf: np.ndarray
    fs: float
    t0: float
    x: np.ndarray
    reference: Reference
    truth: np.ndarray
    beam: Beam

    def reconstruct(self, **settings):
        return reconstruct(self.rf, self.fs, self.t0, self.reference, QriSettings(**settings), x=self.x)


def shoot(bodies, probe=None, *, lines=40, depth=(0.1, 0.13), snr=45.0, fs=30e6, seed=0):
    """A scan of `bodies`, with noise `snr` dB below its strongest echo, and a steel plate's reference."""
    probe, phantom = probe or Probe(), Phantom(bodies)
    x = (np.arange(lines) - (lines - 1) / 2) * PITCH
    t0 = 2 * depth[0] / WATER.speed
    samples = int(2 * (depth[1] - depth[0]) / WATER.speed * fs)
    rf = Tank(phantom, probe, noise=0, seed=seed).scan(x, fs, t0, samples)
    rf += np.random.default_rng(seed).normal(0, np.abs(rf).max() * 10 ** (-snr / 20), rf.shape)
    middle = sum(depth) / 2
    plate = Tank(Phantom([Slab((middle, middle + 0.2), STEEL)]), probe, seed=seed).scan([0], fs, t0, samples)
    reference = Reference(plate, fs, t0, np.array([middle]), 0.937)
    truth = phantom.impedance(x, t0 + np.arange(samples) / fs)
    return Shot(rf, fs, t0, x, reference, truth, Beam(probe.waist or PITCH, probe.focus))


def block_with_holes(random, material=AGAR):
    """A 20 mm block with six holes full of water, each a little off its place."""
    small = random.integers(6)
    places = [(x, depth) for x in (-5.25e-3, 0, 5.25e-3) for depth in (0.111, 0.119)]
    holes = [
        Rod(*(place + random.uniform(-0.4e-3, 0.4e-3, 2)), 1e-3 if number == small else 1.5e-3, WATER)
        for number, place in enumerate(places)
    ]
    return [Slab((0.105, 0.125), material, (-0.01, 0.01)), *holes]


def drawn(bodies, random, off=0.3e-3):
    """The true outlines, with each of their lengths wrong by up to `off`."""

    def near(*lengths):
        return tuple((lengths + random.uniform(-off, off, len(lengths))).tolist())

    return tuple(
        Rectangle(near(*body.x), near(*body.depth))
        if isinstance(body, Slab)
        else Circle(*near(body.x, body.depth, body.radius))
        for body in bodies
    )
