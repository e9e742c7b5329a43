"""The arcs as one quadrature over the plane of K: each sample with the area that it stands for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import sici

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.arcs import Arcs
from reconstruction.tomography.grid import Grid


@dataclass(frozen=True, eq=False)
class Samples:
    """Flat arrays, such that χ(r) = Σ weights · values · exp(iK·r), with r from the grid's centre."""

    kx: Floats
    ky: Floats
    values: Complexes
    weights: Floats
    trust: Floats
    incident: Floats
    """The direction of the wave that measured each sample."""


def gather(all_arcs: Sequence[Arcs], grid: Grid) -> Samples:
    """The samples that `grid` can show. Finer ones would alias."""
    parts = []
    for arcs, weights in zip(all_arcs, quadrature_weights(all_arcs), strict=True):
        kx, ky = arcs.frequencies()
        shown = np.maximum(np.abs(kx), np.abs(ky)) <= np.pi / grid.pixel
        tables = (kx, ky, arcs.about(grid.centre).values, weights, arcs.trust, arcs.incident.angles[:, None])
        parts.append([np.broadcast_to(table, shown.shape)[shown] for table in tables])
    samples = Samples(*(np.concatenate(column) for column in zip(*parts, strict=True)))
    if not samples.values.size:
        raise ReconstructionError(f"A pixel of {grid.pixel:g} is too coarse for these data. Use a finer one.")
    return samples


def quadrature_weights(all_arcs: Sequence[Arcs]) -> list[Floats]:
    """For each sample, d²K / (2π)² = k² |sin(θ − θ₀)| dθ dθ₀ / (2π)², shared among all that cover its K.

    Full views cover each K twice, so each sample has half (Devaney and Beylkin, eq. 9). Limited views, a
    second aperture or more frequencies cover some K once and others often, and they share by trust.
    """
    # With full turning views nothing depends on the direction of K, and one row serves for all.
    isotropic = all(arcs.turning and arcs.incident.closed and len(arcs.trust) == 1 for arcs in all_arcs)
    weights: list[Floats] = []
    for arcs in all_arcs:
        radii, bearings = arcs.radii, 0.0 if isotropic else arcs.bearings
        cover = np.maximum(total_trust(all_arcs, radii, bearings), arcs.trust)
        share = arcs.trust / cover * mirror_gain(cover, total_trust(all_arcs, radii, bearings + np.pi))
        step = arcs.scattered.widths
        jacobian = step * _ramp(np.sin(arcs.deflections) / step) * (arcs.wavenumber / (2 * np.pi)) ** 2
        weights.append(share * jacobian * step * arcs.incident.widths[:, None])
    return weights


def total_trust(all_arcs: Sequence[Arcs], radii: Floats, bearings: Floats | float) -> Floats:
    """The trust of all the arcs that pass through each K, summed."""
    total: Floats = np.zeros(np.broadcast_shapes(radii.shape, np.shape(bearings)))
    for arcs in all_arcs:
        for _, _, trust in arcs.crossings(radii, bearings):
            total += trust
    return total


def mirror_gain(cover: Floats, opposite_cover: Floats) -> Floats:
    """1 where both K and −K are covered, and 2 where only K is.

    A lossless object has χ̃(−K) = χ̃(K)*, so K can stand for both in the image's real part (Kak and Slaney,
    figure 6.12). That makes half a turn of views as good as a whole one for sound speed.
    """
    here, opposite = np.minimum(cover, 1), np.minimum(opposite_cover, 1)
    gain: Floats = 2 * here / np.maximum(here + opposite, np.finfo(float).tiny)
    return gain


def _ramp(steps: Floats) -> Floats:
    """|u|, band-limited to the samples at whole u. Plain |u| leaves K = 0 out, which offsets the image."""
    phase = np.pi * steps
    ramp: Floats = 2 / np.pi**2 * (np.cos(phase) + phase * sici(phase)[0])
    return ramp
