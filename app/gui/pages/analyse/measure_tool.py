"""Distance, and a region's mean and spread."""

import math
from collections.abc import Sequence

import numpy as np

from app.gui.pages.analyse.canvas import Drag, Sketch
from app.gui.pages.analyse.shapes import Point
from app.gui.pages.analyse.solution import spread_within
from app.gui.pages.analyse.study import Study
from app.gui.pages.analyse.tool import Tool
from app.gui.plots.picture_view import PictureView
from app.gui.theme import set_role
from app.gui.widgets import Figure, Segments, label, row

_PINK = "#ff7ac6"
_BASIS = "Medians of what is not water, on the lines without a flag. Speed rests on the assumed density."
_ADVICE = {
    "pan": "Drag to pan, turn the wheel to zoom, double-click to see all.",
    "distance": "Drag from one point to another.",
    "region": "Drag a box over the region.",
}


def in_units(quantity: str, *values: float) -> str:
    """Such as `1.0562 ± 0.0004`, or `1519.0 ± 0.6 m/s`."""
    if quantity == "impedance":
        return " ± ".join(f"{value:.4f}" for value in values)
    return " ± ".join(f"{value:.1f}" for value in values) + " m/s"


class MeasureTool(Tool):
    def __init__(self, study: Study, views: Sequence[PictureView]) -> None:
        super().__init__()
        self._study = study
        self._sketch = Sketch(views, _PINK)
        self._ends: tuple[Point, Point] | None = None
        self.mode = Segments({"pan": "Pan", "distance": "Distance", "region": "Region"}, "What a drag does.")
        self.reading = Figure("")
        self.remark = label(role="muted", wrap=True)
        self.advice = label(role="caption", wrap=True)
        self.medians = {"impedance": Figure("Impedance / water"), "speed": Figure("Sound speed")}
        self.basis, self.flags = label(role="caption", wrap=True), label(role="caption")
        set_role(self.flags, tone="bad")
        for part in (row(*self.medians.values()), self.basis, self.flags):
            self.add(part)
        self.body.addSpacing(14)
        self.add(self.mode)
        self.add(self.advice)
        self.body.addSpacing(6)
        self.add(self.reading)
        self.add(self.remark)
        self.mode.chosen.connect(self.cancel)
        study.solved.connect(self._show)
        study.solved.connect(self._show_sample)
        self._show()

    def begin_drag(self, start: Point, reach: float) -> Drag | None:
        def drag(end: Point, _: bool) -> None:
            self._ends = (start, end)
            self._show()

        return None if self.mode.key == "pan" else drag

    def cancel(self) -> None:
        self._ends = None
        self._show()

    delete = cancel

    def _show(self) -> None:
        self.advice.setText(_ADVICE[self.mode.key])
        for part in (self.reading, self.remark):
            part.setVisible(self._ends is not None)
        if self._ends is None:
            self._sketch.draw()
        elif self.mode.key == "distance":
            self._sketch.draw([np.array(self._ends)], np.array(self._ends), closed=False)
            self._show_distance(*self._ends)
        else:
            (x1, y1), (x2, y2) = self._ends
            self._sketch.draw([np.array([(x1, y1), (x2, y1), (x2, y2), (x1, y2)])])
            self._show_region(*self._ends)

    def _show_sample(self) -> None:
        solution = self._study.solution
        for quantity, figure in self.medians.items():
            value = getattr(solution.summary, quantity) if solution else None
            figure.show_value("–" if value is None else in_units(quantity, value))
        if solution is None:
            self.basis.setText("")
            self.flags.hide()
            return
        self.basis.setText(_BASIS if solution.result.absolute else "A wire gives no absolute scale.")
        flags = solution.summary.flags.items()
        self.flags.setText(
            "\n".join(
                f"{words.capitalize()}: {count} of {solution.summary.lines} lines" for words, count in flags
            )
        )
        self.flags.setVisible(bool(flags))

    def _show_distance(self, start: Point, end: Point) -> None:
        solution, apparent = self._study.solution, f"{math.dist(start, end) * 1e3:.2f} mm"
        if solution is None or not solution.result.absolute:
            self._say("Distance", apparent, "At water's speed throughout.")
            return
        doubtful = any(solution.doubt_within(x, x) for x, _ in (start, end))
        true = f"{solution.true_distance(start, end) * 1e3:.2f} mm"
        remark = f"By the speeds found. At water's speed it is {apparent}."
        self._say("Distance", true, remark + " An end lies on a flagged line." * doubtful, doubtful)

    def _show_region(self, start: Point, end: Point) -> None:
        solution, quantity = self._study.solution, self._study.quantity
        spread = spread_within(solution, quantity, start, end) if solution else None
        name = "Mean ± standard deviation"
        if solution is None or spread is None:
            self._say(name, "–", "There is no QRI image inside the box.")
            return
        remark = spread.doubt or f"Over {spread.lines} lines."
        self._say(name, in_units(quantity, spread.mean, spread.deviation), remark, bool(spread.doubt))

    def _say(self, name: str, value: str, remark: str, doubtful: bool = False) -> None:
        tone = "warning" if doubtful else ""
        self.reading.name.setText(name)
        self.reading.show_value(value, tone)
        self.remark.setText(remark)
        set_role(self.remark, tone=tone)
