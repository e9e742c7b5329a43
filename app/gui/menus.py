"""The menu bar, and with it every shortcut that works across pages."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMenu, QPushButton

from app.version import VERSION

if TYPE_CHECKING:
    from app.gui.main_window import MainWindow


class Menus:
    def __init__(self, window: "MainWindow") -> None:
        self._window = window
        self.actions: dict[str, QAction] = {}
        """By their text, without the ampersand."""
        for title, fill in (
            ("&File", self._file),
            ("&Edit", self._edit),
            ("&Run", self._run),
            ("&View", self._view),
            ("&Help", self._help),
        ):
            fill(window.menuBar().addMenu(title))

    def _file(self, menu: QMenu) -> None:
        window, analyse = self._window, self._window.analyse
        self._add(menu, "&Open…", window.browse, "Ctrl+O")
        self._add(menu, "Open &folder as one scan…", self._open_folder)
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        menu.addSeparator()
        self._add(menu, "&Load reference…", window.workspace.load_reference, "Ctrl+R")
        self._add(menu, "&Save reference…", window.calibrate.save_reference)
        self._add(menu, "Save o&utlines…", analyse.outlines.save_outlines, "Ctrl+S")
        menu.addSeparator()
        self._add(menu, "&Export figure…", analyse.export_figure, "Ctrl+E")
        self._add(menu, "Export &data…", analyse.export_data, "Ctrl+Shift+E")
        self._add(menu, "Export s&can…", window.replay.export_scan)
        menu.addSeparator()
        self._add(menu, "&Quit", window.close, "Ctrl+Q")

    def _edit(self, menu: QMenu) -> None:
        analyse = self._window.analyse
        self._add(menu, "&Undo", self._in_analysis(analyse.undo.click), "Ctrl+Z")
        self._add(menu, "&Redo", self._in_analysis(analyse.redo.click), "Ctrl+Shift+Z", "Ctrl+Y")
        self._add(menu, "Re&move the selected", self._in_analysis(lambda: analyse.tool.delete()), "Del")

    def _run(self, menu: QMenu) -> None:
        capture = self._window.capture
        self._add(menu, "&Start capture", partial(self._press, capture.start), "F5")
        self._add(menu, "&Pause or continue", partial(self._press, capture.pause), "F6")
        self._add(menu, "S&top", self._stop, "Esc")

    def _view(self, menu: QMenu) -> None:
        window = self._window
        for number, page in enumerate(window.pages.values(), start=1):
            self._add(menu, page.title, partial(window.show_page, page.name), f"Ctrl+{number}")
        menu.addSeparator()
        self._add(menu, "&Previous line", lambda: window.page.step_line(-1), "PgUp")
        self._add(menu, "&Next line", lambda: window.page.step_line(1), "PgDown")
        self._add(menu, "See &all", lambda: window.page.fit_views(), "Ctrl+0")
        menu.addSeparator()
        self.dark = self._add(menu, "&Dark theme", self._choose_theme, "Ctrl+D")
        self.log = self._add(menu, "&Log", lambda: window.log.setVisible(self.log.isChecked()), "Ctrl+L")
        for switch in (self.dark, self.log):
            switch.setCheckable(True)
        window.log.close_button.clicked.connect(self.log.trigger)

    def _help(self, menu: QMenu) -> None:
        steps = (
            "Go down the steps on the left. On each, the large button at the bottom right is what comes next."
        )
        self._add(menu, "&Getting started", partial(self._window.shell.notify, steps, ""), "F1")
        self._add(menu, "&About", partial(self._window.shell.notify, f"This is echobench {VERSION}.", ""))

    def _add(self, menu: QMenu, text: str, act: Callable[[], object], *keys: str) -> QAction:
        action = self.actions[text.replace("&", "")] = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.triggered.connect(lambda: act())
        return action

    def _in_analysis(self, act: Callable[[], object]) -> Callable[[], object]:
        return lambda: self._window.analyse.isVisible() and act()

    def _press(self, button: QPushButton) -> None:
        self._window.show_page("capture")
        if button.isVisible():
            button.click()

    def _stop(self) -> None:
        """Esc on the Analyse page drops a half-drawn outline, and must not end a run that is out of sight."""
        window = self._window
        if window.page is window.analyse:
            window.analyse.tool.cancel()
        else:
            window.capture.stop_run()

    def _choose_theme(self) -> None:
        self._window.workspace.prefer(theme="dark" if self.dark.isChecked() else "light")

    def _open_folder(self) -> None:
        if folder := self._window.shell.ask_folder("Open a folder of one-line files"):
            self._window.opener.open((folder,))

    def _list_recent(self) -> None:
        self.recent.clear()
        for name in self._window.workspace.preferences.recent:
            action = self.recent.addAction(name.replace("&", "&&"))
            action.triggered.connect(lambda _=False, name=name: self._window.open_paths([Path(name)]))
        if self.recent.isEmpty():
            self.recent.addAction("Nothing yet").setEnabled(False)
