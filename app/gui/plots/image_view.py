"""An image, true to scale, with its colour bar."""

from functools import cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from app.gui.plots.colour_bar import ColourBar
from app.gui.plots.plot_card import PlotCard, translucent
from app.gui.theme import Colours
from reconstruction.arrays import Floats

_CURSOR = "#9fb4c7"


class ImageView(PlotCard):
    """Shows `values[y, x]`. One unit is as long across as down; NaN is left blank."""

    def __init__(
        self,
        title: str,
        x_label: str = "Across (mm)",
        y_label: str = "Depth (mm)",
        *,
        y_down: bool = True,
        view_box: Any = None,
    ) -> None:
        super().__init__(title, x_label, y_label, view_box=view_box)
        self.values: Floats | None = None
        self.extent = QRectF()
        self.length_unit = "mm"
        self.across: tuple[float, float] | None = None
        """The width to show while the image is still growing into it."""
        self._whole = self._zoom = QRectF()
        self._cursor: tuple[float, float] | None = None
        self._unit = ""
        self._colour_map = ""
        # Read from disk now, and not when the first image is due.
        _colour_map("viridis")
        self.axes[1].setWidth(46)
        self.view_box.setAspectLocked(True)
        self.view_box.invertY(y_down)
        self.view_box.setDefaultPadding(0.0)
        self.image = pg.ImageItem(axisOrder="row-major", autoDownsample=True)
        self.plot.addItem(self.image)
        self.colour_bar = ColourBar()
        self.body.addWidget(self.colour_bar)
        self._cross = [pg.InfiniteLine(angle=angle, pen=translucent(_CURSOR, 0.7)) for angle in (90, 0)]
        for line in self._cross:
            line.hide()
            self.plot.addItem(line, ignoreBounds=True)
        self.view_box.sigResized.connect(lambda: self.zoom_to(self._zoom))
        self.view_box.sigRangeChangedManually.connect(self._zoomed_by_hand)
        self.pointed.connect(self.show_cursor)
        self.pointer_left.connect(self.hide_cursor)

    def show_image(
        self,
        values: Floats,
        x: Floats,
        y: Floats,
        *,
        levels: tuple[float, float],
        bar_label: str,
        colour_map: str = "viridis",
        unit: str = "",
    ) -> None:
        """`x` and `y` are the evenly spaced centres of the pixels, in the axes' units.

        `colour_map` is "grey" or one that pyqtgraph ships. The zoom stays unless the extent changes.
        """
        self.values, self._unit = values, unit
        low, high = float(levels[0]), float(levels[1])
        levels = (
            (low, high) if 0 < high - low < np.inf else (np.nan_to_num(low) - 0.5, np.nan_to_num(low) + 0.5)
        )
        colours = _colour_map(colour_map)
        if colour_map != self._colour_map:
            self._colour_map = colour_map
            self.image.setLookupTable(colours.getLookupTable(nPts=255))
        self.image.setImage(values, levels=levels)
        self.colour_bar.show_scale(bar_label, levels, colours)
        # A lone line has no width to be true to.
        self.view_box.setAspectLocked(len(x) > 1 or self.across is not None)
        (left, width), (top, height) = _span(x), _span(y)
        extent = QRectF(left, top, width, height)
        self.image.setRect(extent)
        self.extent = extent
        whole = (
            QRectF(self.across[0], top, self.across[1] - self.across[0], height) if self.across else extent
        )
        if whole != self._whole:
            self._whole = whole
            self.see_all()
        if self._cursor:
            self.show_cursor(*self._cursor)

    def see_all(self) -> None:
        self.zoom_to(self._whole)

    def zoom_to(self, area: QRectF) -> None:
        """Keep `area` in view, whatever the card's size."""
        self._zoom = area
        if area.isValid():
            self.view_box.setRange(area, padding=0)

    def clear(self) -> None:
        self.values, self.extent, self._whole = None, QRectF(), QRectF()
        self.image.clear()
        self.colour_bar.show_scale("", (0.0, 1.0), None)

    def link(self, other: "ImageView") -> None:
        """Share zoom and cursor with `other`."""
        for one, two in ((self, other), (other, self)):
            one.pointed.connect(two.show_cursor)
            one.pointer_left.connect(two.hide_cursor)
            one.view_box.sigRangeChangedManually.connect(lambda _, one=one, two=two: two.zoom_like(one))
            one.fitted.connect(two.see_all)

    def zoom_like(self, other: "ImageView") -> None:
        self.zoom_to(other._zoom)

    def value_at(self, x: float, y: float) -> float:
        """The pixel at that position, or NaN outside the image."""
        if self.values is None:
            return np.nan
        down, across = (
            (y - self.extent.y()) / self.extent.height(),
            (x - self.extent.x()) / self.extent.width(),
        )
        if not (0 <= down < 1 and 0 <= across < 1):
            return np.nan
        return float(self.values[int(down * self.values.shape[0]), int(across * self.values.shape[1])])

    def show_cursor(self, x: float, y: float) -> None:
        value = self.value_at(x, y)
        if np.isnan(value):
            self.hide_cursor()
            return
        self._cursor = (x, y)
        for line, position in zip(self._cross, (x, y), strict=True):
            line.setPos(position)
            line.show()
        digits = ".1f" if self._unit in ("dB", "m/s") else ".5g"
        self.note.setText(f"{x:.1f}, {y:.1f} {self.length_unit}  ·  {value:{digits}} {self._unit}".rstrip())

    def hide_cursor(self) -> None:
        self._cursor = None
        for line in self._cross:
            line.hide()
        self.note.setText("")

    def recolour(self, colours: Colours) -> None:
        super().recolour(colours)
        self.view_box.setBackgroundColor(colours.field)

    def _zoomed_by_hand(self) -> None:
        self._zoom = self.view_box.viewRect()


@cache
def _colour_map(name: str) -> pg.ColorMap:
    return pg.ColorMap(None, ["#000000", "#ffffff"]) if name == "grey" else pg.colormap.get(name)


def _span(centres: Floats) -> tuple[float, float]:
    """Where the first pixel starts, and the length of all. A lone pixel is one unit wide."""
    step = float(centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else 0.0
    step = step or 1.0
    return float(centres[0]) - step / 2, step * len(centres)
