"""The state of an analysis. Tools change it, the image is solved again, and the views follow."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, Signal

from app.errors import describe
from app.gui.jobs import Latest
from app.gui.pages.analyse.edits import Edits, History
from app.gui.pages.analyse.solution import Solution, solve
from app.gui.shell import Shell
from app.gui.state.workspace import Workspace
from app.storage import Scan


class Study(QObject):
    changed = Signal()
    """The edits, the chosen row or quantity, or whether work is under way."""
    solved = Signal()
    """`solution` is another, or none."""

    def __init__(self, shell: Shell, workspace: Workspace) -> None:
        super().__init__(shell)
        self.history = History()
        self.solution: Solution | None = None
        self.problem = ""
        self.row = 0
        self.quantity = "impedance"
        self._shell, self._workspace = shell, workspace
        self._solving = Latest(shell.jobs)
        self._scan: Scan | None = None
        workspace.file_opened.connect(self._file_opened)

    @property
    def edits(self) -> Edits:
        return self.history.edits

    @property
    def busy(self) -> bool:
        return self._solving.busy

    def edit(self, edits: Edits) -> None:
        self.history.push(edits)
        self.solve()

    def undo(self) -> None:
        self.history.step(-1)
        self.solve()

    def redo(self) -> None:
        self.history.step(1)
        self.solve()

    def choose_row(self, row: int) -> None:
        self.row = row
        if self._scan:
            self._workspace.line = int(self._scan.line[row])
        self.changed.emit()

    def choose_quantity(self, quantity: str) -> None:
        self.quantity = quantity
        self.solved.emit()
        self.changed.emit()

    def solve(self) -> None:
        opened, calibration = self._workspace.opened, self._workspace.file_calibration
        if opened is None:
            return
        if opened.scan is not self._scan:
            self._scan, self.row = opened.scan, min(self.row, len(opened.scan.line) - 1)
            self.history.drop_edges()
            self._solving.cancel()
            self._take(None, "")
        if calibration is None:
            self._take(None, "Calibrate, or load a reference, to see impedance here.")
            return
        outlines = self.edits.outlines
        settings = replace(
            opened.settings,
            outlines=outlines,
            edges={} if outlines else self.edits.edges,
            beam=opened.settings.beam or calibration.beam,
        )
        self._solving.call(partial(solve, opened, calibration, settings), self._take, self._failed)
        self.changed.emit()

    def _file_opened(self) -> None:
        # Another object needs other outlines. Undo brings the old ones back.
        self.history.push(Edits())

    def _take(self, solution: Solution | None, problem: str = "") -> None:
        self.solution, self.problem = solution, problem
        self.solved.emit()
        self.changed.emit()

    def _failed(self, error: BaseException) -> None:
        self._take(None, describe(error))
        self._shell.report_error(error)
