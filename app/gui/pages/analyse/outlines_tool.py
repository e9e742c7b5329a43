"""Outlines: draw them, drag them, have them proposed, load and save them."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QButtonGroup, QSizePolicy

from app.analysis import load_outlines, propose_outlines, save_outlines
from app.gui.pages.analyse import shapes
from app.gui.pages.analyse.canvas import Drag, Sketch
from app.gui.pages.analyse.edits import Edits
from app.gui.pages.analyse.measure_tool import in_units
from app.gui.pages.analyse.shapes import Point
from app.gui.pages.analyse.study import Study
from app.gui.pages.analyse.tool import Tool
from app.gui.plots.picture_view import PictureView
from app.gui.shell import Shell
from app.gui.widgets import Figure, IconButton, button, label, row
from reconstruction import ReconstructionError
from reconstruction.qri import Outline

_ADVICE = {
    "pointer": "Drag an outline to move it, or its dots to reshape it.",
    "rectangle": "Drag from corner to corner.",
    "circle": "Drag from the centre to the rim.",
    "ellipse": "Drag a box round the ellipse.",
    "polygon": "Click each corner, and then the first one again.",
}
_FILTERS = "Outlines (*.json)"


class OutlinesTool(Tool):
    def __init__(self, shell: Shell, study: Study, views: tuple[PictureView, PictureView]) -> None:
        super().__init__()
        self._shell, self._study = shell, study
        self.selected: int | None = None
        self._saved: tuple[Outline, ...] = ()
        self._corners: list[Point] = []
        self._others, self._fitted = Sketch(views[:1], "#4fd8ee"), Sketch(views[1:], "#ffffff", 1)
        self._active = Sketch(views, "#ffd166", 2)
        self.modes = {
            name: IconButton(name, f"{name.capitalize()}. {advice}") for name, advice in _ADVICE.items()
        }
        group = QButtonGroup(self)
        for mode in self.modes.values():
            mode.setCheckable(True)
            mode.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            group.addButton(mode)
        self.modes["pointer"].setChecked(True)
        group.buttonClicked.connect(self._mode_chosen)
        self.remove = IconButton("delete", "Remove the selected outline (Delete).", self.delete)
        self.advice = label(role="caption", wrap=True)
        self.reading = Figure("Impedance ± standard error", "Of the selected outline, relative to water.")
        self.remark = label(role="muted", wrap=True)
        self.propose = button("Propose", "Find outlines in the echoes, for you to correct.", self._propose)
        self.load = button("Load…", "Read outlines from a JSON file.", self._browse)
        self.save = button("Save…", "Write the outlines to a JSON file.", self.save_outlines)
        self.add(row(*self.modes.values(), self.remove, spacing=2))
        self.add(self.advice)
        self.add(row(self.propose, self.load, self.save, spacing=6))
        self.body.addSpacing(6)
        self.add(self.reading)
        self.add(self.remark)
        study.changed.connect(self._show)
        self._show()

    @property
    def mode(self) -> str:
        return next(name for name, mode in self.modes.items() if mode.isChecked())

    @property
    def unsaved(self) -> bool:
        return self._study.edits.outlines not in ((), self._saved)

    def begin_drag(self, start: Point, reach: float) -> Drag | None:
        outlines = self._study.edits.outlines
        if self.mode == "polygon":
            return None
        if self.mode != "pointer":
            return self._shaping(len(outlines), partial(shapes.drawn, self.mode, start))
        if self.selected is not None:
            handle = shapes.handle_at(outlines[self.selected], start, reach)
            if handle is not None:
                return self._shaping(self.selected, partial(shapes.pulled, outlines[self.selected], handle))
        place = shapes.outline_at(outlines, start)
        if place is None:
            return None
        return self._shaping(place, lambda end: outlines[place].moved(end[0] - start[0], end[1] - start[1]))

    def click(self, point: Point, reach: float) -> bool:
        if self.mode != "polygon":
            self.selected = shapes.outline_at(self._study.edits.outlines, point)
        elif len(self._corners) < 3 or math.dist(point, self._corners[0]) > reach:
            self._corners.append(point)
        else:
            corners, self._corners = self._corners, []
            try:
                self._commit(len(self._study.edits.outlines), shapes.polygon(corners))
            except ReconstructionError as error:
                self._shell.report_error(error)
        self._show()
        return self.mode == "polygon"

    def delete(self) -> None:
        if self.selected is not None:
            place, self.selected = self.selected, None
            self._study.edit(self._study.edits.with_outline(place, None))

    def cancel(self) -> None:
        self.modes["pointer"].setChecked(True)
        self._mode_chosen()

    def load_from(self, path: Path) -> None:
        def loaded(outlines: tuple[Outline, ...]) -> None:
            self._saved = outlines
            self._replace_all(outlines)

        self._shell.jobs.call(partial(load_outlines, path), loaded)

    def save_outlines(self) -> None:
        def saved() -> None:
            self._saved = outlines

        if outlines := self._study.edits.outlines:
            write = partial(save_outlines, outlines, overwrite=True)
            self._shell.save("Save the outlines", "outlines.json", _FILTERS, write, saved)
        else:
            self._shell.notify("There are no outlines to save. Draw some under Analyse.", "warning")

    def _shaping(self, place: int, shape_for: Callable[[Point], Outline]) -> Drag:
        """A drag that shows the shape as it goes, and keeps the last valid one when it ends."""
        newest: Outline | None = None

        def drag(point: Point, let_go: bool) -> None:
            nonlocal newest
            with suppress(ReconstructionError):
                newest = shape_for(point)
            if newest and let_go:
                self._commit(place, newest)
            elif newest:
                self._draw(place, newest)

        return drag

    def _commit(self, place: int, outline: Outline) -> None:
        self.selected = place
        self.modes["pointer"].setChecked(True)
        self._study.edit(self._study.edits.with_outline(place, outline))

    def _replace_all(self, outlines: tuple[Outline, ...]) -> None:
        self.selected = None
        self._study.edit(Edits(self._study.edits.edges, outlines))

    def _mode_chosen(self) -> None:
        self._corners, self.selected = [], None
        self._show()

    def _browse(self) -> None:
        if path := self._shell.ask_open("Load outlines", f"{_FILTERS};;All files (*)"):
            self.load_from(path)

    def _propose(self) -> None:
        solution = self._study.solution
        assert solution is not None
        scan = solution.opened.scan

        def proposed(outlines: tuple[Outline, ...]) -> None:
            if not outlines:
                self._shell.notify("No outline stands out in the echoes. Draw one yourself.", "warning")
            elif self._study.solution and self._study.solution.opened.scan is scan:
                self._shell.notify(f"Proposed {len(outlines)}. Drag them where they are off.")
                self._replace_all(outlines)

        self._shell.notify("Looking for outlines…", "")
        work = partial(propose_outlines, scan, solution.calibration.reference, solution.result.settings)
        self._shell.jobs.call(work, proposed)

    def _draw(self, place: int | None, active: Outline | None) -> None:
        outlines = self._study.edits.outlines
        self._others.draw([outline.corners() for other, outline in enumerate(outlines) if other != place])
        if self._corners:
            self._active.draw([np.array(self._corners)], np.array(self._corners), closed=False)
        elif active:
            self._active.draw([active.corners()], shapes.handles(active))
        else:
            self._active.draw()

    def _show(self) -> None:
        outlines, solution = self._study.edits.outlines, self._study.solution
        if self.selected is not None and self.selected >= len(outlines):
            self.selected = None
        self._draw(self.selected, None if self.selected is None else outlines[self.selected])
        regions = (
            solution.result.regions if solution and solution.result.settings.outlines == outlines else ()
        )
        self._fitted.draw([region.outline.corners() for region in regions])
        blank = self.mode == "pointer" and not outlines
        self.advice.setText("Pick a shape and draw it round one material." if blank else _ADVICE[self.mode])
        self.remove.setEnabled(self.selected is not None)
        self.propose.setEnabled(solution is not None)
        self.save.setEnabled(bool(outlines))
        self.reading.setVisible(self.selected is not None)
        if solution and regions and self.selected is not None:
            region = regions[self.selected]
            doubt = solution.doubt_within(*np.sort(region.outline.corners()[:, 0])[[0, -1]])
            self.reading.show_value(
                in_units("impedance", region.impedance, region.sigma), "warning" * bool(doubt)
            )
            self.remark.setText(doubt)
        else:
            self.reading.show_value()
            self.remark.setText("")
