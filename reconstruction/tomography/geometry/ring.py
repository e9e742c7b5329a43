"""Line sources and receivers at fixed points: a ring, part of one, any curve, or a borehole."""

from dataclasses import dataclass

import numpy as np
from scipy.special import hankel1

from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.approximation import approximate
from reconstruction.tomography.arcs import LEAST_TRUST, Arcs, Spectrum
from reconstruction.tomography.checks import check_points
from reconstruction.tomography.directions import TURN
from reconstruction.tomography.geometry.far_field import far_field
from reconstruction.tomography.geometry.receivers import (
    FixedReceivers,
    coverage_warnings,
    noise_warnings,
    sampling_warnings,
)
from reconstruction.tomography.grid import Grid
from reconstruction.tomography.settings import TomographySettings


def line_source_field(sources: Floats, points: Floats, wavenumber: float) -> Complexes:
    """(i/4) H₀⁽¹⁾(k|r − R|) as source × point, and NaN where a point lies on a source."""
    distances = np.linalg.norm(sources[:, None] - points, axis=-1)
    field: Complexes = 0.25j * hankel1(0, wavenumber * distances)
    return field


@dataclass(frozen=True, eq=False, kw_only=True)
class RingData(FixedReceivers):
    """Each source radiates (i/4) H₀⁽¹⁾, and `scattered` is source × receiver (Devaney and Beylkin, 4)."""

    geometry = "ring"
    sources: Floats
    """n × 2, x then y."""

    def __post_init__(self) -> None:
        check_points("sources", self.sources)
        self._check("source", len(self.sources))

    @property
    def _elements(self) -> list[Floats]:
        return [self.receivers, self.sources]

    @property
    def description(self) -> str:
        return f"Fixed elements: {len(self.sources)} line sources and {len(self.receivers)} receivers"

    def incident(self) -> Complexes:
        """The field without the object, as source × receiver."""
        return line_source_field(self.sources, self.receivers, self.wavenumber)

    def spectrum(self, settings: TomographySettings, grid: Grid) -> Spectrum:
        fired = ~np.isnan(self.scattered).all(axis=1)
        field = self.scattered[fired].astype(complex)
        derivative = None if self.normal_derivative is None else self.normal_derivative[fired]
        sources, receivers = self._boundary(self.sources[fired]), self._boundary(self.receivers)
        if sources.highest_order > 1.5 * receivers.highest_order:
            disc = self._disc(sources, field.T[~np.isnan(field).all(axis=0)])
        else:
            disc = self._disc(receivers, field)
        directions = self._directions(grid)
        received = self._received(field, derivative, directions.angles, settings.boundary, disc)
        # By reciprocity, a plane wave along s₀ is the sources' far field along −s₀.
        behind = directions.angles + np.pi
        sent = far_field(sources, received.values.T, behind, settings.boundary, disc, self._orders)
        # That plane wave comes mostly from the source behind it, and shares that source's gaps.
        nearest = np.abs((behind[:, None] - sources.bearings + np.pi) % TURN - np.pi).argmin(axis=1)
        trust = sent.trust.T * received.trust[nearest]
        rows = np.arange(len(directions))[:, None]
        turned = (rows + rows.T) % len(directions)
        measured = Arcs(
            wavenumber=self.wavenumber,
            incident=directions,
            scattered=directions,
            turning=True,
            values=sent.values.T[rows, turned] / self.wavenumber**2,
            trust=np.maximum(trust[rows, turned], LEAST_TRUST),
            centre=self._centre,
        )
        spectrum = approximate(measured, settings.approximation, self._reach)
        warnings = (
            *noise_warnings(disc),
            *sampling_warnings("sources", sources, disc),
            *sampling_warnings("receivers", receivers, disc),
            *coverage_warnings(directions, trust),
        )
        return Spectrum(spectrum.arcs, warnings + spectrum.warnings)
