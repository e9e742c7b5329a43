"""The key to an image's colours."""

import math

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from app.gui.theme import LIGHT, Colours, Themed

_PIXELS_A_TICK = 56
_LONGEST = 420


class ColourBar(QWidget, Themed):
    """Lies under its image, which leaves the card's whole width to a scan that is wider than deep."""

    def __init__(self) -> None:
        super().__init__()
        self.text = ""
        self.levels = (0.0, 1.0)
        self._map: pg.ColorMap | None = None
        self._colours = LIGHT
        self.setFixedHeight(30)

    def show_scale(self, text: str, levels: tuple[float, float], colour_map: pg.ColorMap | None) -> None:
        if (text, levels) != (self.text, self.levels) or colour_map is not self._map:
            self.text, self.levels, self._map = text, levels, colour_map
            self.setAccessibleName(text)
            self.update()

    def recolour(self, colours: Colours) -> None:
        self._colours = colours
        self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        if self._map is None:
            return
        with QPainter(self) as painter:
            font = painter.font()
            font.setPixelSize(11)
            painter.setFont(font)
            metrics = painter.fontMetrics()
            text = metrics.elidedText(self.text, Qt.TextElideMode.ElideRight, int(0.6 * self.width()))
            indent = metrics.horizontalAdvance(text) + 16
            length = min(self.width() - indent - 18, _LONGEST)
            left = (self.width() - indent - length - 18) / 2
            bar = QRectF(left + indent, 3, length, 9)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(self._colours.border))
            painter.setBrush(QBrush(self._map.getGradient(bar.topLeft(), bar.topRight())))
            painter.drawRoundedRect(bar, 3, 3)
            painter.setPen(QColor(self._colours.muted))
            painter.drawText(QPointF(left, 12), text)
            low, high = self.levels
            for tick in _round_values(low, high, max(length / _PIXELS_A_TICK, 2)):
                x = bar.left() + (tick - low) / (high - low) * length
                painter.drawLine(QPointF(x, 12), QPointF(x, 15))
                painter.drawText(QRectF(x - 40, 16, 80, 14), Qt.AlignmentFlag.AlignCenter, f"{tick:.6g}")


def _round_values(low: float, high: float, most: float) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten, with no more than `most` steps from `low` to `high`."""
    least = (high - low) / most
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(size * decade for size in (1, 2, 5, 10, 20) if size * decade >= least)
    return [n * step for n in range(math.ceil(low / step - 1e-6), math.floor(high / step + 1e-6) + 1)]
