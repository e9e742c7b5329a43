"""Cuts through the sphere of Melamed, Ehrlich and Heyman, laid out as in their figure 11."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from app.figures.saving import add_caption, new_figure
from reconstruction.tomography.pulsed.study import CONTRAST, SOURCES, SPHERE, VOXELS, SphereImages

_OFFSETS = (0.0, 0.5, 0.75, 1.25)


def cuts_figure(results: Sequence[SphereImages], scheme: str) -> Figure:
    """A row for each source of data, and a column for each distance from the beam's axis."""
    figure = new_figure(12, 2.5 * len(results) + 0.9, f"A sphere from one pulse: {scheme}")
    panels = figure.subplots(len(results), len(_OFFSETS), sharex=True, sharey="row", squeeze=False)
    for images, row in zip(results, panels, strict=True):
        for offset, axes in zip(_OFFSETS, row, strict=True):
            reflection, transmission = images.cut(scheme, offset)
            truth = CONTRAST * (VOXELS.y**2 + offset**2 < SPHERE.radius**2)
            axes.plot(VOXELS.y, truth, "-.", color="0.45", linewidth=1, label="Sphere", drawstyle="steps-mid")
            axes.plot(VOXELS.y, reflection, "--", color="#c9620a", linewidth=1.2, label="Reflection")
            axes.plot(VOXELS.y, transmission, ":", color="#6741d9", linewidth=1.4, label="Transmission")
            axes.plot(VOXELS.y, reflection + transmission, color="#0a7285", label="Sum")
        row[0].set_ylabel(f"{SOURCES[images.source]}\nn² − 1")
    for offset, top, bottom in zip(_OFFSETS, panels[0], panels[-1], strict=True):
        top.set_title(f"{offset:g} radii from the axis")
        bottom.set_xlabel("Along the beam (radii)")
    panels[0, -1].legend(frameon=False, loc="upper right", fontsize=9)
    add_caption(figure, ["Index 1.1, pulse length 1/8, planes at ±2 and an aperture of radius 10, in radii."])
    return figure
