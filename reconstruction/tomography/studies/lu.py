"""Tables 3-1 to 3-5 of J.-y. Lu's thesis (1988): Fourier-domain methods on the head phantom.

As there, the data are the phantom's exact spectrum on the arcs, the image has 128 × 128 pixels across the
phantom's square, and a Blackman window is applied. The window ends at the pixels' limit.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import perf_counter

import numpy as np

from reconstruction.arrays import Complexes, Floats
from reconstruction.tomography.arcs import LEAST_TRUST, Arcs
from reconstruction.tomography.directions import Directions
from reconstruction.tomography.filters import blackman, smooth_nonlinearly
from reconstruction.tomography.geometry.line import BOUNDARY
from reconstruction.tomography.grid import Grid
from reconstruction.tomography.inversion.densify import densify
from reconstruction.tomography.inversion.interpolation import interpolate
from reconstruction.tomography.inversion.interpolation_free import sum_by_depth
from reconstruction.tomography.metrics import Distances, distances
from reconstruction.tomography.settings import ignore_progress
from reconstruction.tomography.simulation import Phantom

_GRID = Grid(128, 2 / 128)
_NYQUIST = np.pi / _GRID.pixel
# A skull of index √2 has the contrast 1, so the contrasts are the table's grey levels.
_HEAD = Phantom.head(1, np.sqrt(2))
# 128 even steps in κ from −k, less that first one: a wave along the line carries nothing.
_SINES = np.arange(-63, 64) / 64
_LINE = Directions.of_line(_SINES)


@dataclass(frozen=True)
class TableRow:
    name: str
    printed: Distances
    found: Distances
    mean_matched: Distances
    """d₂, r₂ and e₂."""
    highest: float
    lowest: float
    seconds: float

    @property
    def as_good(self) -> bool:
        """Whether d₁, r₁ and e₁ are all no worse than printed, give or take the rounding to two places."""
        found, printed = self.found, self.printed
        return max(found.d - printed.d, found.r - printed.r, found.e - printed.e) <= 0.005


@dataclass(frozen=True)
class Table:
    number: str
    title: str
    rows: tuple[TableRow, ...]
    better: int
    """The row that the thesis finds best."""
    remark: str
    """Why the figures may differ from the printed ones."""


def lu_tables() -> tuple[Table, ...]:
    transmission = [_turning(_NYQUIST / np.sqrt(2), _LINE)]
    both = [_turning(_NYQUIST / 2, _LINE), _turning(_NYQUIST / 2, _LINE.turned(np.pi))]
    views = [_synthetic_view(angle) for angle in (np.pi / 2, np.pi)]
    # The thesis has its origin on the line of sources, which the phantom's square touches.
    from_sources = [replace(arcs.about((0, -1)), centre=(0, -1)) for arcs in views]
    unruled = [replace(arcs, trust=np.ones((1, 1))) for arcs in views]
    spline = _row("cubic spline", (0.29, 0.12, 0.41), lambda: _bilinear(transmission, "spline"))
    nearest = _row("interpolation", (0.34, 0.16, 0.46), lambda: _nearest(views))
    return (
        Table(
            "3-1",
            "Densifying 64 × 128 samples to 128 × 512",
            (
                _row("no densifying", (0.36, 0.20, 0.53), lambda: _bilinear(transmission, "none")),
                _row("zero-padding", (0.28, 0.11, 0.39), lambda: _bilinear(transmission, "zero-padding")),
                spline,
            ),
            1,
            "The thesis does not state where its pixels lie on the phantom, so the last digit may differ.",
        ),
        Table(
            "3-2",
            "Transmission with reflection",
            (
                replace(spline, name="transmission"),
                _row("with reflection", (0.29, 0.12, 0.40), lambda: _bilinear(both, "spline")),
                _row(
                    "and smoothing",
                    (0.29, 0.11, 0.40),
                    lambda: smooth_nonlinearly(_bilinear(both, "spline"), 0.05),
                ),
            ),
            2,
            "At one pixel count the object is 1/√2 as many wavelengths wide with reflection, so equal "
            "distances mean a finer image.",
        ),
        Table(
            "3-3",
            "Synthetic aperture, two views of 128 × 128",
            (
                nearest,
                _row(
                    "interpolation-free",
                    (1.0, 1.0, 0.84),
                    lambda: _windowed(sum_by_depth(views, _GRID, ignore_progress)),
                ),
            ),
            0,
            "The thesis does not state the spacing. Here it is half a wavelength and one pixel, and the "
            "window ends at the pixels' limit. The interpolation-free image has an offset, as the printed "
            "one has (d2 is far below d1), because the lines are no longer than the image. `tomo` pads "
            "the lines, and then this method equals backpropagation.",
        ),
        Table(
            "3-4",
            "Centring the object before or after interpolation",
            (
                replace(nearest, name="centred before"),
                _row("centred after", (0.36, 0.20, 0.51), lambda: _nearest(from_sources)),
            ),
            0,
            "The thesis does not state the distance between the lines. Here they touch the phantom's square.",
        ),
        Table(
            "3-5",
            "The 31/32 boundary rule",
            (
                replace(nearest, name="with the rule"),
                _row("without it", (0.37, 0.22, 0.54), lambda: _nearest(unruled)),
            ),
            0,
            "Samples at exactly 31/32 count as boundary, since they are the nearest for points beyond it.",
        ),
    )


def _row(name: str, printed: tuple[float, float, float], method: Callable[[], Complexes]) -> TableRow:
    start = perf_counter()
    image = method().real
    seconds = perf_counter() - start
    truth = _HEAD.contrast(_GRID).real
    found, mean_matched = (distances(image, truth, match_mean=match) for match in (False, True))
    return TableRow(
        name, Distances(*printed), found, mean_matched, float(image.max()), float(image.min()), seconds
    )


def _sampled(
    wavenumber: float, incident: Directions, scattered: Directions, trust: Floats, turning: bool
) -> Arcs:
    blank = np.zeros((len(incident), len(scattered)), complex)
    arcs = Arcs(
        wavenumber=wavenumber,
        incident=incident,
        scattered=scattered,
        turning=turning,
        values=blank,
        trust=trust,
    )
    return replace(arcs, values=_HEAD.spectrum(*arcs.frequencies()))


def _turning(wavenumber: float, scattered: Directions) -> Arcs:
    return _sampled(wavenumber, Directions.circle(64), scattered, np.ones((1, 1)), turning=True)


def _synthetic_view(heading: float) -> Arcs:
    inner = np.abs(_SINES) < BOUNDARY
    trust = np.maximum(np.outer(inner, inner), LEAST_TRUST)
    return _sampled(_NYQUIST, _LINE.turned(heading), _LINE.turned(heading), trust, turning=False)


def _windowed(image: Complexes) -> Complexes:
    return blackman(image, _GRID.pixel, _NYQUIST)


def _bilinear(all_arcs: list[Arcs], densifying: str) -> Complexes:
    dense = [densify(arcs, densifying, (2, 4)) for arcs in all_arcs]
    return _windowed(interpolate(dense, _GRID, _GRID.width, bilinear=True))


def _nearest(all_arcs: list[Arcs]) -> Complexes:
    return _windowed(interpolate(all_arcs, _GRID, _GRID.width, bilinear=False))
