"""The exact field of one round rod, written apart from the package's simulator."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import h1vp, hankel1, jv, jvp

from reconstruction.tomography import ParallelData, PlaneWaveData, RingData, SyntheticApertureData


def turn(count, span=2 * np.pi):
    return np.arange(count) * span / count


def circle(angles, radius):
    return radius * np.exp(1j * angles)


def row(count, spacing, depth):
    return (np.arange(count) - (count - 1) / 2) * spacing + 1j * depth


def pairs(points):
    return np.c_[points.real, points.imag]


@dataclass(frozen=True)
class Rod:
    """Places are complex numbers, x + iy."""

    radius: float = 2.5
    index: complex = 1.003
    place: complex = 1.5 - 1j
    wavelength: float = 1.0

    @property
    def k(self):
        return 2 * np.pi / self.wavelength

    @property
    def orders(self):
        highest = int(1.2 * self.k * self.radius + 8)
        return np.arange(-highest, highest + 1)

    def _outgoing(self, points):
        offset = (points - self.place)[..., None]
        # The recurrence upwards is stable for Hankel functions, and far quicker than each order alone.
        phase = self.k * np.abs(offset)
        rising = [hankel1(0, phase), hankel1(1, phase)]
        for order in range(1, self.orders[-1]):
            rising.append(2 * order / phase * rising[-1] - rising[-2])
        positive = np.concatenate(rising, axis=-1)
        radial = positive[..., np.abs(self.orders)] * np.where(self.orders < 0, (-1.0) ** self.orders, 1)
        return radial * np.exp(1j * self.orders * np.angle(offset))

    @cached_property
    def _answer(self):
        m, n, x = self.orders, self.index, self.k * self.radius
        return -(n * jvp(m, n * x) * jv(m, x) - jv(m, n * x) * jvp(m, x)) / (
            n * jvp(m, n * x) * hankel1(m, x) - jv(m, n * x) * h1vp(m, x)
        )

    def of_plane_waves(self, angles, points):
        heading = (angles + np.pi / 2)[:, None]
        phase = self.k * (self.place * np.exp(-1j * heading)).real
        incident = 1j**self.orders * np.exp(1j * (phase - self.orders * heading))
        return np.sum((incident * self._answer)[:, None] * self._outgoing(points), axis=-1)

    def of_line_sources(self, sources, points):
        incident = 0.25j * self._outgoing(sources)[:, ::-1] * (-1.0) ** self.orders
        return (incident * self._answer) @ self._outgoing(points).T

    def parallel(self, angles=None, receivers=48, spacing=0.5, distance=6.0, reflection=False):
        angles = turn(48) if angles is None else angles

        def ratio(depth):
            points = row(receivers, spacing, depth) * np.exp(1j * angles)[:, None]
            return 1 + self.of_plane_waves(angles, points) * np.exp(-1j * self.k * depth)

        return ParallelData(
            field=ratio(distance),
            reflected=ratio(-distance) if reflection else None,
            angles=angles,
            wavelength=self.wavelength,
            spacing=spacing,
            distance=distance,
        )

    def ring(self, sources, receivers, missing=False):
        return RingData(
            scattered=np.where(missing, np.nan, self.of_line_sources(sources, receivers)),
            sources=pairs(sources),
            receivers=pairs(receivers),
            wavelength=self.wavelength,
        )

    def plane_waves(self, angles, receivers, normals=None):
        slope = None
        if normals is not None:
            outer, inner = (
                self.of_plane_waves(angles, receivers + side * 1e-5 * normals) for side in (1, -1)
            )
            slope = (outer - inner) / 2e-5
        return PlaneWaveData(
            scattered=self.of_plane_waves(angles, receivers),
            normal_derivative=slope,
            angles=angles,
            receivers=pairs(receivers),
            wavelength=self.wavelength,
        )

    def synthetic_aperture(self, angles=(0, np.pi / 2), count=96, distance=5.5):
        views = [
            self.of_line_sources(
                *(row(count, 0.5, depth) * np.exp(1j * angle) for depth in (-distance, distance))
            )
            for angle in angles
        ]
        return SyntheticApertureData(
            scattered=np.stack(views),
            angles=np.array(angles, float),
            wavelength=self.wavelength,
            spacing=0.5,
            distance=distance,
        )

    def _ranges(self, tomogram):
        return np.abs(tomogram.x + 1j * tomogram.y[:, None] - self.place) / self.radius

    def core(self, tomogram):
        """The mean of index − 1 over the inner 70 % of the radius, over its true value."""
        return np.mean(tomogram.index[self._ranges(tomogram) < 0.7] - 1) / (self.index - 1)

    def misplacement(self, tomogram):
        """From the true place to the middle of the pixels above half the contrast."""
        found = (tomogram.index.real - 1) / (self.index.real - 1) > 0.5
        return abs(np.mean((tomogram.x + 1j * tomogram.y[:, None])[found]) - self.place)

    def error(self, tomogram):
        truth = (self._ranges(tomogram) <= 1) * (self.index.real - 1)
        return np.linalg.norm(tomogram.index.real - 1 - truth) / np.linalg.norm(truth)
