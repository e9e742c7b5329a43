"""How one side of a measurement, the waves sent or the receivers, turns into plane waves."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.directions import TURN
from reconstruction.tomography.geometry.boundary import Boundary
from reconstruction.tomography.geometry.multipoles import SourceDisc

_ROOM = 1.1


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
