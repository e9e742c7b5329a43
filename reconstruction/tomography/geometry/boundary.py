"""From the field on a boundary round the object to its plane waves (Devaney and Beylkin, section 3).

Sources q radiate u = ∫ (i/4) H₀(k|r − r'|) q(r') d²r'. Each formula gives q̃(ks) = ∫ q exp(−iks·r) d²r for the
directions s. By reciprocity the same formulas turn line sources into plane waves, which makes up table I.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import hankel1

from reconstruction import ReconstructionError
from reconstruction.arrays import Complexes, Floats, Integers
from reconstruction.tomography.directions import Directions, unit_vectors

# How far from a circle, in radians of phase, points may lie and still be taken for one.
_ROUNDNESS = 0.02
# A step along a curve that is this many times its neighbours' crosses a gap, not the curve.
_JUMP = 6


def fit_circle(points: Floats, wavenumber: float) -> tuple[Floats, float] | None:
    """The centre and radius of the circle on which `points` lie, if there is one."""
    middle = points.mean(axis=0)
    scale = float(np.abs(points - middle).max()) or 1.0
    local = (points - middle) / scale
    solution, _, rank, _ = np.linalg.lstsq(
        np.c_[2 * local, np.ones(len(local))], (local**2).sum(axis=1), 1e-4
    )
    radii = np.hypot(*(local - solution[:2]).T) * scale
    if rank < 3 or wavenumber * np.ptp(radii) > _ROUNDNESS:
        return None
    return middle + solution[:2] * scale, float(radii.mean())


@dataclass(frozen=True, eq=False)
class Boundary:
    """Elements at `points` (n × 2, from the image's centre), in any order."""

    points: Floats
    wavenumber: float

    @property
    def bearings(self) -> Floats:
        return np.arctan2(self.points[:, 1], self.points[:, 0])

    @property
    def ranges(self) -> Floats:
        return np.hypot(self.points[:, 0], self.points[:, 1])

    @cached_property
    def _ordered(self) -> tuple[Directions, Integers]:
        return Directions.of_views(self.bearings)

    @property
    def directions(self) -> Directions:
        """The elements as seen from the centre."""
        return self._ordered[0]

    @property
    def highest_order(self) -> float:
        """The highest circular harmonic that the elements sample. An object of radius a has up to ka."""
        widths = self.directions.widths
        # Among uneven steps it is the wide ones that count.
        return float(np.pi / np.sqrt(np.average(widths**2, weights=widths)))

    @cached_property
    def circle(self) -> tuple[Floats, float] | None:
        found = fit_circle(self.points, self.wavenumber)
        return found if found and np.hypot(*found[0]) < found[1] else None

    def circle_kernel(self, angles: Floats, orders: int) -> Complexes:
        """Direction × element, exact for a full circle (eq. 15 and 16).

        q̃(θ) = −4i ∫ u(σ) F(θ − σ) dσ, with F(x) = (1/2π) Σ (−i)ⁿ exp(inx) / Hₙ(kR) up to |n| = `orders`.
        """
        if self.circle is None:
            raise ReconstructionError(
                "The elements do not lie on a circle. Use the boundary `curve` or `fit`."
            )
        centre, radius = self.circle
        k = self.wavenumber
        around = Boundary(self.points - centre, k)
        highest = int(min(orders + k * np.hypot(*centre), k * radius + 4 * np.cbrt(k * radius)))
        order = np.arange(-highest, highest + 1)
        outgoing = np.exp(1j * np.outer(angles - np.pi / 2, order)) / hankel1(order, k * radius)
        incoming = np.exp(-1j * np.outer(order, around.bearings)) * around.shares
        shift = np.exp(-1j * k * unit_vectors(angles) @ centre)
        kernel: Complexes = -2j / np.pi * shift[:, None] * (outgoing @ incoming)
        return kernel

    def curve_kernel(self, angles: Floats) -> Complexes:
        """Direction × element, exact for an endless line (eq. 14), and close for a gentle curve (eq. 17).

        q̃(s) = −2ik ∫ (n·s) u exp(−iks·r) dl, over the part of the boundary that faces s.
        """
        facing = np.maximum(unit_vectors(angles) @ self.normals.T, 0)
        kernel: Complexes = -2j * self.wavenumber * facing * self._phases(angles)
        return kernel

    def derivative_far_field(self, field: Complexes, derivative: Complexes, angles: Floats) -> Complexes:
        """Row × direction, exact for any closed boundary (eq. 13).

        q̃(s) = −∮ (ik (n·s) u + ∂u/∂n) exp(−iks·r) dl, with n pointing outwards.
        """
        phases = self._phases(angles)
        facing = 1j * self.wavenumber * unit_vectors(angles) @ self.normals.T
        far_field: Complexes = (
            -field @ (facing * phases).T - derivative @ (np.hypot(*self.normals.T) * phases).T
        )
        return far_field

    @cached_property
    def shares(self) -> Floats:
        """The angle that each element stands for."""
        directions, member = self._ordered
        return (directions.widths / np.bincount(member))[member]

    @cached_property
    def normals(self) -> Floats:
        """The outward normal at each element, times the length of boundary that the element stands for."""
        directions, member = self._ordered
        corners = np.empty((len(directions), 2))
        corners[member] = self.points
        ahead = np.roll(corners, -1, axis=0) - corners
        lengths = np.hypot(*ahead.T)
        broken = directions.holes | (lengths > _JUMP * np.maximum(np.roll(lengths, 1), np.roll(lengths, -1)))
        ahead[broken] = 0
        sides = np.maximum(2 - broken.astype(int) - np.roll(broken, 1), 1)
        tangents = (ahead + np.roll(ahead, 1, axis=0)) / (sides * np.bincount(member))[:, None]
        normals: Floats = np.c_[tangents[:, 1], -tangents[:, 0]][member]
        return normals

    def _phases(self, angles: Floats) -> Complexes:
        return np.exp(-1j * self.wavenumber * unit_vectors(angles) @ self.points.T)
