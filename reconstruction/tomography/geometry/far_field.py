"""Takes both sides of a measurement, the waves sent and the receivers, to plane waves."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.arcs import LEAST_TRUST
from reconstruction.tomography.directions import TURN
from reconstruction.tomography.geometry.boundary import Boundary
from reconstruction.tomography.geometry.multipoles import SourceDisc, fit_beams

_ROOM = 1.1
_PRIOR_BINS = 24


def resolves(boundary: Boundary, disc: SourceDisc) -> bool:
    """Whether the elements are close enough together for an object that fills `disc`."""
    return disc.size <= 1.15 * boundary.highest_order


@dataclass(frozen=True, eq=False)
class Side:
    """How the rows or the columns of a measurement turn into directions."""

    kernel: Complexes
    """Direction × element: the plain sum over the elements."""
    sight: Floats
    """Direction × element: each element's share in seeing that direction."""
    bearings: Floats
    """Of the elements, from the centre."""
    near_fields: Complexes
    """Element × beam: what is fitted. A side that is not fitted has one beam for each element."""
    far_fields: Complexes
    """Direction × beam."""
    headings: Floats
    """Of the beams, outwards."""

    @classmethod
    def unchanged(cls, bearings: Floats) -> Self:
        """A side that is made of plane waves already, which come from or leave towards `bearings`."""
        same = np.eye(len(bearings), dtype=complex)
        return cls(same, same.real, bearings, same, same, bearings)

    @classmethod
    def of(cls, boundary: Boundary, angles: Floats, form: str, disc: SourceDisc, orders: int) -> Self:
        """`circle` and `curve` are the plain sums, up to the harmonic `orders`, and `fit` fits multipoles.

        Any other form fits where the elements resolve the object. Where they do not, a fit would lose
        contrast, whereas the sum only adds streaks.
        """
        on_circle = form == "circle" or (form != "curve" and boundary.circle is not None)
        kernel = boundary.circle_kernel(angles, orders) if on_circle else boundary.curve_kernel(angles)
        sight = _sight(boundary, angles, disc)
        if form == "fit" or (form not in ("circle", "curve") and resolves(boundary, disc)):
            # The disc's faint rim hardly counts in its likelihood, but the fit must have room for it.
            roomy = replace(
                disc, size=min(_ROOM * disc.size, 0.95 * boundary.wavenumber * boundary.ranges.min())
            )
            headings, mix = roomy.beams()
            near_fields, far_fields = roomy.near_fields(boundary) @ mix, roomy.far_fields(angles) @ mix
            return cls(kernel, sight, boundary.bearings, near_fields, far_fields, headings)
        same = np.eye(len(boundary.points), dtype=complex)
        return cls(kernel, sight, boundary.bearings, same, kernel, boundary.bearings)

    @property
    def fitted(self) -> bool:
        return self.far_fields is not self.kernel


def _sight(boundary: Boundary, angles: Floats, disc: SourceDisc) -> Floats:
    """An element sees the directions that lead to it from the disc, and at least its neighbours' too."""
    subtended = np.arcsin(np.minimum(disc.size / (boundary.wavenumber * boundary.ranges), 1))
    spread = np.maximum(subtended, 2 * np.maximum(boundary.shares, np.pi / boundary.highest_order))
    offset = (angles[:, None] - boundary.bearings + np.pi) % TURN - np.pi
    sight: Floats = np.maximum(1 - np.abs(offset) / spread, 0) * boundary.shares / spread
    return sight


def far_field(field: Complexes, rows: Side, columns: Side, noise: float) -> tuple[Complexes, Floats]:
    """q̃ on both sides of `field` (NaN in gaps), and its trust, each as row direction × column direction.

    What a fit leaves goes through the plain sums, so a faint part of the object outside the disc is kept.
    """
    known = ~np.isnan(field)
    seen = rows.sight @ known @ columns.sight.T
    if rows.fitted or columns.fitted:
        beams = fit_beams(rows.near_fields, field, columns.near_fields, _prior(field, rows, columns), noise)
        left = np.where(known, field - rows.near_fields @ beams @ columns.near_fields.T, 0)
        values = rows.far_fields @ beams @ columns.far_fields.T + rows.kernel @ left @ columns.kernel.T
    else:
        # The neighbours of a gap stand in for it.
        share = seen / np.maximum(np.outer(rows.sight.sum(axis=1), columns.sight.sum(axis=1)), LEAST_TRUST)
        values = rows.kernel @ np.where(known, field, 0) @ columns.kernel.T / np.maximum(share, 0.5)
    seen /= np.quantile(seen[seen > seen.max() / 2], 0.9)
    # A direction seen in part is still better than one that no element sees, which is only extrapolated.
    trust = np.maximum(_step(seen, 0.5, 1), 0.1 * _step(seen, 0.2, 0.5))
    return values * _step(seen, 0.05, 0.35), np.maximum(trust, LEAST_TRUST)


def _prior(field: Complexes, rows: Side, columns: Side) -> Floats:
    """The power to expect of each pair of beams: that which elements at the same angle to each other measure.

    Soft objects scatter far more forwards than back. An even prior would let that spill into a gap.
    """
    known = ~np.isnan(field)
    between = ((columns.bearings - rows.bearings[:, None]) % TURN)[known]
    bins = np.rint(between / TURN * _PRIOR_BINS).astype(int) % _PRIOR_BINS
    counts = np.bincount(bins)
    filled = np.flatnonzero(counts)
    power = np.bincount(bins, np.abs(field[known]) ** 2)[filled] / counts[filled]
    level = np.log(power / (power.max() or 1) + 1e-6)
    wanted = columns.headings - rows.headings[:, None]
    prior: Floats = np.exp(np.interp(wanted, filled * TURN / _PRIOR_BINS, level, period=TURN))
    return prior


def _step(values: Floats, low: float, high: float) -> Floats:
    """Rises smoothly from 0 at `low` to 1 at `high`."""
    step: Floats = np.sin(np.pi / 2 * np.clip((values - low) / (high - low), 0, 1)) ** 2
    return step
