"""A block with holes by a slow sum over its area, which shares nothing with the engine or the simulator.

The echo is the first Born approximation: each point scatters in proportion to the gradient of ln Z, weighted
by the square of a Gaussian beam's field. Depths are B-mode's, and a plate's echo changes with depth.
"""

import numpy as np

from reconstruction.qri import Beam, Reference
from tests.reconstruction.qri.phantoms import PITCH, Shot

SPEED, FS, T0, SAMPLES = 1482.0, 30e6, 0.1 / 741, 1200
COLUMN = 2e-5


def shoot_born(bodies, step, random, *, centre=3e6, bandwidth=0.65, waist=1e-3, focus=0.115, lines=40):
    """`bodies` are a slab, whose ln Z is `step`, and then rods of water. The pulse's phase is random."""
    frequency = np.fft.rfftfreq(SAMPLES, 1 / FS)
    shape = np.exp(-np.log(2) * (2 * (frequency - centre) / (bandwidth * centre)) ** 2)
    band = (shape > 1e-3) & (frequency > 0)
    k = 2 * np.pi * frequency[band] / SPEED
    pulse = shape[band] * np.exp(
        1j * random.uniform(0, 2 * np.pi) - 2j * np.pi * frequency[band] * 1.5 / (bandwidth * centre)
    )

    def heard(x, columns, depth):
        """The echo spectrum of a strip of unit reflection in each column."""
        defocus = (2 * (depth[:, None] - focus) / (k * waist**2)).astype(np.float32)
        # The field squared is exp(−2x²/(waist² q)) / q, with q = 1 − i · defocus.
        spread = 1 + defocus**2
        off_axis = (2 * ((columns - x) / waist) ** 2).astype(np.float32)[:, None] / spread
        size = np.exp(-np.minimum(off_axis, 30)) / np.sqrt(spread)
        way = np.outer(2 * depth - T0 * SPEED, k).astype(np.float32)
        phase = np.arctan(defocus) - off_axis * defocus - way
        return ((size * np.cos(phase)).sum(axis=0) + 1j * (size * np.sin(phase)).sum(axis=0)) * COLUMN

    def as_rf(spectra, snr):
        whole = np.zeros((len(spectra), len(frequency)), complex)
        whole[:, band] = np.array(spectra) * pulse
        rf = np.fft.irfft(whole) * 1e4
        return rf + random.normal(0, np.abs(rf).max() * 10 ** (-snr / 20), rf.shape)

    def chords(x):
        """For each body: its step, the x that cross it, and their tops and bottoms."""
        block, *holes = bodies
        inside = (x > block.x[0]) & (x < block.x[1])
        yield step, inside, *np.outer(block.depth, np.ones(inside.sum()))
        for hole in holes:
            inside = np.abs(x - hole.x) < hole.radius
            half = np.sqrt(hole.radius**2 - (x[inside] - hole.x) ** 2)
            yield -step, inside, hole.depth - half, hole.depth + half

    x = (np.arange(lines) - (lines - 1) / 2) * PITCH
    columns = (np.arange(-1000, 1000) + 0.5) * COLUMN
    spectra = []
    for position in x:
        near = columns[np.abs(columns - position) < 8e-3]
        parts = [
            size / 2 * (heard(position, near[inside], top) - heard(position, near[inside], bottom))
            for size, inside, top, bottom in chords(near)
        ]
        spectra.append(sum(parts))
    level, depth = np.zeros((lines, SAMPLES)), (T0 + np.arange(SAMPLES) / FS) * SPEED / 2
    for size, inside, top, bottom in chords(x):
        level[inside] += size * ((depth >= top[:, None]) & (depth < bottom[:, None]))
    plates = np.array([0.103, 0.115, 0.126])
    echoes = [0.937 * heard(0, columns, np.full(len(columns), plate)) for plate in plates]
    reference = Reference(as_rf(echoes, 60), FS, T0, plates, 0.937)
    return Shot(as_rf(spectra, 45), FS, T0, x, reference, np.exp(level), Beam(waist, focus))
