"""Samples of an object's spectrum on arcs: what every geometry gives and every inversion takes.

The object is its contrast χ = n² − 1, with the spectrum χ̃(K) = ∫ χ(r) exp(−iK·r) d²r. To first order, a
plane wave along s₀ that is scattered into s measures χ̃ at K = k (s − s₀).
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.directions import TURN, Directions
from reconstruction.tomography.grid import ORIGIN, Point

LEAST_TRUST = 1e-3
"""Doubtful samples keep this much, so that they are used where there is nothing better."""
_HALF = 0.5 + 1e-6


@dataclass(frozen=True, eq=False, kw_only=True)
class Arcs:
    """One arc for each incident direction, sampled in each scattered direction."""

    wavenumber: float
    incident: Directions
    scattered: Directions
    turning: bool
    """Whether `scattered` is measured from each incident direction, and not from the x axis."""
    values: Complexes
    """χ̃, as incident × scattered, with r measured from `centre`."""
    trust: Floats
    """From `LEAST_TRUST` to 1: how well the aperture sees each sample. One row may serve for all."""
    centre: Point = ORIGIN

    @property
    def deflections(self) -> Floats:
        """The angle from s₀ to s, within ±π, as incident × scattered. Turning arcs give one row."""
        angles = self.scattered.angles[None, :]
        relative = angles if self.turning else angles - self.incident.angles[:, None]
        return (relative + np.pi) % TURN - np.pi

    @property
    def radii(self) -> Floats:
        """|K|, shaped as `deflections`."""
        return 2 * self.wavenumber * np.abs(np.sin(self.deflections / 2))

    @property
    def bearings(self) -> Floats:
        """The direction of each K, which is the direction of its arc where K is zero."""
        deflections = self.deflections
        return self.incident.angles[:, None] + deflections / 2 + np.copysign(np.pi / 2, deflections)

    def frequencies(self) -> tuple[Floats, Floats]:
        """Kx and Ky of each sample."""
        deflections = self.deflections
        along = self.wavenumber * (np.cos(deflections) - 1)
        across = self.wavenumber * np.sin(deflections)
        cosine, sine = np.cos(self.incident.angles)[:, None], np.sin(self.incident.angles)[:, None]
        return along * cosine - across * sine, along * sine + across * cosine

    def about(self, centre: Point) -> "Arcs":
        """The same samples with r measured from `centre`."""
        if centre == self.centre:
            return self
        kx, ky = self.frequencies()
        phase = kx * (centre[0] - self.centre[0]) + ky * (centre[1] - self.centre[1])
        return replace(self, values=self.values * np.exp(1j * phase), centre=centre)

    def crossings(self, radii: Floats, bearings: Floats | float) -> list[tuple[Floats, Floats, Floats]]:
        """Where the two arcs through each K lie among the samples: fractional row and column, and trust.

        K is given in polar form. If (s₀, s) reaches it, so does (−s, −s₀). The trust is zero off the samples.
        """
        half = np.arcsin(np.minimum(radii / (2 * self.wavenumber), 1))
        reached = radii <= 2 * self.wavenumber * (1 + 1e-12)
        found = []
        for side in (1, -1):
            incident = bearings - side * (np.pi / 2 + half)
            row, has_row = self.incident.locate(incident)
            column, has_column = self.scattered.locate(2 * side * half + (0 if self.turning else incident))
            trust = sample_table(self.trust, row, column, bilinear=False)
            found.append((row, column, trust * (reached & has_row & has_column)))
        return found


@dataclass(frozen=True)
class Spectrum:
    """All the arcs that one measurement gives."""

    arcs: tuple[Arcs, ...]
    warnings: tuple[str, ...] = ()


def sample_table(table: NDArray[Any], row: Floats, column: Floats, *, bilinear: bool) -> NDArray[Any]:
    """`table` at fractional indices, which wrap round."""
    rows, columns = table.shape
    if not bilinear:
        # Ties go the same way on both axes, so that the two roundings cancel in K.
        nearest: NDArray[Any] = table[
            (row + _HALF).astype(int) % rows, (column + _HALF).astype(int) % columns
        ]
        return nearest
    top, left = row.astype(int), column.astype(int)
    down, right = row - top, column - left
    upper, lower = (
        table[line % rows, left % columns] * (1 - right) + table[line % rows, (left + 1) % columns] * right
        for line in (top, top + 1)
    )
    blended: NDArray[Any] = upper * (1 - down) + lower * down
    return blended
