"""A scrubber that can also play."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtGui import QHideEvent

from app.gui.widgets import IconButton, Scrubber

_STEP_MS = 37


class Player(Scrubber):
    """Plays at the scanner's pace, round and round, but waits while `busy` says so."""

    def __init__(self, name: str, tip: str, busy: Callable[[], bool] = bool) -> None:
        super().__init__(name, tip)
        self._busy = busy
        self.play = IconButton("play", f"Play the {name.lower()}s")
        self.play.setCheckable(True)
        self.play.toggled.connect(self._toggled)
        self.parts.insertWidget(1, self.play)
        self._timer = QTimer(self, interval=_STEP_MS)
        self._timer.timeout.connect(self._step)

    def hideEvent(self, _: QHideEvent) -> None:
        self.play.setChecked(False)

    def _toggled(self, playing: bool) -> None:
        self.play.show_icon("pause" if playing else "play")
        (self._timer.start if playing else self._timer.stop)()

    def _step(self) -> None:
        if not self._busy():
            self.slider.setValue((self.index + 1) % (self.slider.maximum() + 1))
