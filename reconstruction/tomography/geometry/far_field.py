"""Chooses and applies the formula that takes one side, the receivers or the sources, to the far field."""

from dataclasses import dataclass

import numpy as np

from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.directions import Directions
from reconstruction.tomography.geometry.boundary import Boundary
from reconstruction.tomography.geometry.multipoles import SourceDisc, fit_multipoles, gap_patterns


@dataclass(frozen=True, eq=False)
class FarField:
    values: Complexes
    """q̃, as row × direction."""
    trust: Floats
    """From 0 to 1, as row × direction."""


def resolves(boundary: Boundary, disc: SourceDisc) -> bool:
    """Whether the elements are close enough together for an object that fills `disc`."""
    return disc.size <= 1.15 * boundary.highest_order


def far_field(
    boundary: Boundary, field: Complexes, angles: Floats, form: str, disc: SourceDisc, orders: int
) -> FarField:
    """The far field of each row of `field` (row × element, NaN in gaps), up to the harmonic `orders`.

    `circle` and `curve` are the plain sums over elements. `fit` fits multipoles and sums what they leave, so
    that a faint part of the object outside `disc` is kept. Any other form fits where the elements resolve
    the object. Where they do not, a fit would lose contrast, whereas the sum only adds streaks.
    """
    on_circle = form == "circle" or (form != "curve" and boundary.circle is not None)
    kernel = boundary.circle_kernel(angles, orders) if on_circle else boundary.curve_kernel(angles)
    if form == "fit" or (form not in ("circle", "curve") and resolves(boundary, disc)):
        fit = fit_multipoles(boundary, field, disc, angles)
        trust = np.clip((fit.seen / fit.seen.max() - 0.5) / 0.45, 0, 1) ** 2
        return FarField(fit.far_field + fit.residual @ kernel.T, trust)
    weighted, trust = np.nan_to_num(field), np.empty((len(field), len(angles)))
    for known, rows in gap_patterns(field):
        weighted[rows] *= boundary.stretches(known)
        trust[rows] = Directions.of_views(boundary.bearings[known])[0].locate(angles)[1]
    return FarField(weighted @ kernel.T, trust)
