"""The figures of a B-mode scan and of a QRI result."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from app.figures.pictures import Picture, Shown, bmode_picture, qri_picture
from app.figures.saving import add_caption, new_figure
from app.storage.scan import Scan
from reconstruction.arrays import Mask
from reconstruction.qri import Flag, Outline, QriResult

_WARNING = "#e8590c"
_OUTLINE = "#4dd0e1"
_MISSING = "#d9d9d9"
# Beyond this ratio of its sides a true-to-scale image is a sliver, and is stretched.
_SLIMMEST = 8.0
_PANEL_INCHES = 4.4


def draw_picture(axes: Axes, picture: Picture, title: str, *, marked: Mask | None = None) -> None:
    """An image with axes in mm and a colour bar. The rows of the scan that are `marked` are hatched."""
    left, right, bottom, top = _extent(picture)
    to_scale = 1 / _SLIMMEST <= _shape(picture) <= _SLIMMEST
    image = axes.imshow(
        picture.values,
        extent=(left, right, bottom, top),
        cmap=colormaps[picture.colour_map].with_extremes(bad=_MISSING),
        vmin=picture.levels[0],
        vmax=picture.levels[1],
        aspect="equal" if to_scale else "auto",
        interpolation="nearest" if len(picture.depth) < 600 else "hanning",
        interpolation_stage="data",
    )
    axes.set(title=title + ", not to scale" * (not to_scale), xlabel="Across (mm)", ylabel="Depth (mm)")
    bar = axes.figure.colorbar(image, ax=axes, label=picture.label, shrink=0.9, aspect=25, pad=0.03)
    bar.ax.ticklabel_format(useOffset=False)
    if marked is not None:
        columns = np.isin(np.arange(len(picture.x)), picture.column[marked])
        runs = np.flatnonzero(np.diff(columns, prepend=False, append=False)).reshape(-1, 2)
        for start, stop in left + runs * picture.pitch * 1e3:
            axes.axvspan(start, stop, fill=False, hatch="//", edgecolor=_WARNING, linewidth=0, alpha=0.55)
            axes.axvspan(start, stop, ymin=0.98, color=_WARNING, linewidth=0)
    axes.set(xlim=(left, right), ylim=(bottom, top))


def draw_outlines(axes: Axes, outlines: Sequence[Outline]) -> None:
    for outline in outlines:
        axes.fill(*outline.corners().T * 1e3, fill=False, edgecolor=_OUTLINE, linewidth=0.7)


def bmode_figure(
    picture: Picture, clipped: Mask, *, title: str, speed: float, outlines: Sequence[Outline] = ()
) -> Figure:
    """The B-mode image, or the one line's echo level against depth. Clipped lines are marked at the top."""
    if len(picture.column) == 1:
        figure = new_figure(8, 4, title)
        axes = figure.subplots()
        axes.plot(picture.depth * 1e3, picture.values[:, 0], linewidth=0.8)
        axes.set(title="Envelope", xlabel="Depth (mm)", ylabel=picture.label, xmargin=0)
    else:
        width, height = _panel_size(picture)
        figure = new_figure(max(1.3 * width + 1.8, 5.5), 1.3 * height + 1.6, title)
        axes = figure.subplots()
        draw_picture(axes, picture, "B-mode")
        draw_outlines(axes, outlines)
        across = picture.x[picture.column[clipped]] * 1e3
        axes.plot(
            across,
            np.full(len(across), 0.985),
            "v",
            color=_WARNING,
            ms=3,
            transform=axes.get_xaxis_transform(),
        )
    caption = [f"Depth is reckoned at {speed:.0f} m/s."]
    if clipped.any():
        caption.append(
            f"Clipped: {clipped.sum()} of {len(clipped)} lines" + (" (orange)." if len(clipped) > 1 else ".")
        )
    add_caption(figure, caption)
    return figure


def qri_figure(
    result: QriResult, scan: Scan, *, title: str = "", show: Shown = "impedance", true_depth: bool = False
) -> Figure:
    """B-mode beside QRI, above one line's profile. A single line gives its rf above its profile."""
    picture = qri_picture(result, show, true_depth=true_depth)
    flagged = (result.flags & ~int(Flag.UNSCALED)) != 0
    row = _telling_row(result, flagged)
    speed = result.settings.water.speed
    if len(result.x) == 1:
        figure = new_figure(9, 6, title)
        above, profile = figure.subplots(2, sharex=not true_depth)
        inside = np.searchsorted(scan.time, result.time[0] - 0.5 / scan.fs) + np.arange(len(result.time))
        above.plot(result.time * speed / 2 * 1e3, scan.rf[0, inside], linewidth=0.6, label="Measured")
        above.plot(result.time * speed / 2 * 1e3, result.misfit[0], linewidth=0.6, label="Not explained")
        above.set(title="Echoes", xlabel="Depth (mm)", ylabel="rf (V)", xmargin=0)
        above.legend(loc="upper right", fontsize=8)
    else:
        width, height = _panel_size(picture)
        figure = new_figure(max(2 * width + 3.6, 8), height + 4, title)
        rows = figure.add_gridspec(2, height_ratios=[height + 0.9, 2.3])
        images, below = figure.add_subfigure(rows[0]), figure.add_subfigure(rows[1])
        (left, right), profile = images.subplots(1, 2), below.subplots()
        draw_picture(left, bmode_picture(scan, gate=result.settings.gate, speed=speed), "B-mode")
        draw_outlines(left, [region.outline for region in result.regions])
        draw_picture(right, picture, "QRI", marked=flagged)
        right.axvline(picture.x[picture.column[row]] * 1e3, color="white", linewidth=0.7, linestyle=":")
    _draw_profile(profile, result, row, show, true_depth)
    state = Flag(int(result.flags[row])).describe()
    profile.set_title(f"Line {scan.line[row]}: {state}", color=_WARNING if flagged[row] else "black")
    profile.set_ylabel(picture.label.replace(" relative", "\nrelative"))
    add_caption(figure, _caption(result, flagged, show, true_depth))
    return figure


def _draw_profile(axes: Axes, result: QriResult, row: int, show: Shown, true_depth: bool) -> None:
    depth = result.depth[row] if true_depth else result.time * result.settings.water.speed / 2
    values = (result.impedance if show == "impedance" else result.speed)[row]
    band = 2 * result.sigma[row] * values / result.impedance[row]
    axes.plot(depth * 1e3, values, linewidth=1)
    axes.fill_between(depth * 1e3, values - band, values + band, alpha=0.25, linewidth=0, label="± 2 σ")
    axes.set(xlabel="Depth (mm)", xmargin=0)
    axes.ticklabel_format(useOffset=False)
    axes.legend(loc="upper right", fontsize=8)


def _telling_row(result: QriResult, flagged: Mask) -> int:
    """The middle one of the lines with the most edges, and a sound one where any such shows an edge."""
    count = np.bincount(result.edges[:, 0].astype(int), minlength=len(flagged))
    if (count * ~flagged).any():
        count = count * ~flagged
    rows = np.flatnonzero(count == count.max())
    return int(rows[len(rows) // 2])


def _caption(result: QriResult, flagged: Mask, show: Shown, true_depth: bool) -> list[str]:
    settings = result.settings
    method = "regions" if result.regions else settings.method
    sentences = [f"Method: {method}."]
    if settings.attenuation:
        sentences.append(f"Attenuation: {settings.attenuation:g} dB/cm/MHz.")
    reckoned = f"reckoned at {settings.water.speed:.0f} m/s"
    sentences.append(
        f"QRI is at true depth; echoes are {reckoned}." if true_depth else f"Depth is {reckoned}."
    )
    if show == "speed" or true_depth:
        sentences.append(f"Speed assumes a density of {result.density:.0f} kg/m³.")
    if not result.absolute:
        sentences.append("The reference is a wire, so all contrasts share one unknown factor.")
    if flagged.any() and len(flagged) > 1:
        counts = {flag: np.count_nonzero(result.flags & flag) for flag in Flag if flag != Flag.UNSCALED}
        reasons = ", ".join(f"{flag.describe()} {count}" for flag, count in counts.items() if count)
        sentences.append(f"Hatched lines are flagged: {flagged.sum()} of {len(flagged)} ({reasons}).")
    return sentences


def _extent(picture: Picture) -> tuple[float, float, float, float]:
    """Left, right, bottom and top, in mm."""
    across, down = picture.pitch / 2, (picture.depth[1] - picture.depth[0]) / 2
    sides = (picture.x[0] - across, picture.x[-1] + across, picture.depth[-1] + down, picture.depth[0] - down)
    left, right, bottom, top = (float(side) * 1e3 for side in sides)
    return left, right, bottom, top


def _shape(picture: Picture) -> float:
    """Height over width."""
    left, right, bottom, top = _extent(picture)
    return (bottom - top) / (right - left)


def _panel_size(picture: Picture) -> tuple[float, float]:
    shape = _shape(picture)
    if not 1 / _SLIMMEST <= shape <= _SLIMMEST:
        shape = 1.0
    return _PANEL_INCHES / max(shape, 1), max(_PANEL_INCHES * min(shape, 1), 1.8)
