"""Scans and results as evenly spaced pixels, for the figures and the window alike."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.storage.scan import Scan
from reconstruction.arrays import Floats, Integers
from reconstruction.qri import Flag, QriResult, Water, brightness
from reconstruction.qri.lines import gated_lines

Shown = Literal["impedance", "speed"]

_LONE_LINE_WIDTH = 1e-3
_MOST_COLUMNS_A_LINE = 16
_LEAST_CONTRAST = 2e-3
_LEAST_SOUND_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Picture:
    """An image in the plane of the scan."""

    values: Floats
    """Depth × column. A column for which no line was stored is NaN."""
    x: Floats
    depth: Floats
    """The evenly spaced centres of the pixels, in metres."""
    column: Integers
    """The column of each row of the scan."""
    levels: tuple[float, float]
    """The values at the two ends of the colour bar."""
    colour_map: str
    label: str
    """For the colour bar, with the unit."""

    @property
    def pitch(self) -> float:
        return float(self.x[1] - self.x[0]) if len(self.x) > 1 else _LONE_LINE_WIDTH


def bmode_picture(
    scan: Scan,
    *,
    gate: tuple[float, float] | None = None,
    dynamic_range: float = 50.0,
    speed: float = Water().speed,
) -> Picture:
    """The envelope in dB below its peak. Depth is reckoned at `speed`."""
    lines = gated_lines(scan.rf, scan.fs, scan.t0, scan.x, gate)
    level = brightness(lines.rf, dynamic_range=dynamic_range)
    return _picture(level, scan.x, lines.time * speed / 2, (-dynamic_range, 0), "grey", "Echo level (dB)")


def qri_picture(result: QriResult, show: Shown = "impedance", *, true_depth: bool = False) -> Picture:
    """Impedance or speed, on B-mode's depth axis or on the true one. Sound lines set the colour scale."""
    water = result.settings.water
    values, rest = (result.impedance, 1.0) if show == "impedance" else (result.speed, water.speed)
    sound = (result.flags & ~int(Flag.UNSCALED)) == 0
    in_object = np.isin(np.arange(len(sound)), result.edges[:, 0])
    # Where nearly all of the object is flagged, the sound lines show little but water.
    trusted = np.count_nonzero(sound & in_object) > _LEAST_SOUND_SHARE * np.count_nonzero(in_object)
    levels = _levels(values[sound] if trusted else values, rest)
    depth = result.time * water.speed / 2
    if true_depth:
        deepest = np.median(result.depth[sound if sound.any() else ~sound, -1])
        depth = np.linspace(depth[0], max(deepest, depth[1]), len(depth))
        values = np.array(
            [np.interp(depth, *line, right=np.nan) for line in zip(result.depth, values, strict=True)]
        )
    label = "Impedance relative to water" if show == "impedance" else "Sound speed (m/s)"
    return _picture(values, result.x, depth, levels, "viridis", label + ", unscaled" * (not result.absolute))


def _levels(values: Floats, rest: float) -> tuple[float, float]:
    """A range that holds water and all but the rarest of what is not water."""
    thinned = values[:, :: max(values.size // 200_000, 1)]
    in_object = thinned[thinned != rest]
    low, high = np.percentile(in_object, [0.5, 99.5]) if in_object.size else (rest, rest)
    low, high = min(float(low), rest), max(float(high), rest)
    margin = max(_LEAST_CONTRAST * rest - (high - low), 0) / 2
    return low - margin, high + margin


def _picture(
    values: Floats, x: Floats, depth: Floats, levels: tuple[float, float], colour_map: str, label: str
) -> Picture:
    across, column = _columns(x)
    pixels = np.full((len(depth), len(across)), np.nan, dtype=np.float32)
    pixels[:, column] = values.T
    return Picture(pixels, across, depth, column, levels, colour_map, label)


def _columns(x: Floats) -> tuple[Floats, Integers]:
    """Even positions that leave room for missing lines, and the one nearest to each of `x`."""
    steps = np.diff(np.sort(x))
    if not steps.size or steps.min() <= 0:
        # Repeated shots of one line have no width, so they are laid side by side.
        return x[0] + np.arange(len(x)) * _LONE_LINE_WIDTH, np.arange(len(x))
    usual = steps[steps < 1.5 * steps.min()].mean()
    gaps = min(round(float(np.ptp(x) / usual)), _MOST_COLUMNS_A_LINE * len(x) + 1024)
    column = np.rint((x - x.min()) / np.ptp(x) * gaps).astype(int)
    return np.linspace(x.min(), x.max(), gaps + 1), column
