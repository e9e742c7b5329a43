"""The strip that tells the operator what happened, without a dialog to dismiss."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout

from app.gui.theme import set_role
from app.gui.widgets.controls import IconButton
from app.gui.widgets.labels import label

_GOOD_NEWS_MS = 6000
_LONGEST = 600


class Banner(QFrame):
    """Good news leaves by itself. Warnings and errors stay until they are closed or replaced."""

    shown = Signal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "banner")
        self.text = label(wrap=True)
        self.text.setMinimumWidth(1)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._timer = QTimer(self, singleShot=True, interval=_GOOD_NEWS_MS)
        self._timer.timeout.connect(self.hide)
        layout = QHBoxLayout(self)
        layout.setContentsMargins(14, 1, 2, 1)
        layout.addWidget(self.text, 1)
        layout.addWidget(IconButton("close", "Dismiss. The message stays in the log.", self.hide))
        self.hide()

    def setVisible(self, visible: bool) -> None:
        super().setVisible(visible)
        self.shown.emit(visible)

    def show_message(self, text: str, tone: str) -> None:
        self.text.setText(text if len(text) <= _LONGEST else f"{text[:_LONGEST]}… The log has the rest.")
        set_role(self, tone=tone)
        self.setVisible(bool(text))
        if tone in ("warning", "bad"):
            self._timer.stop()
        else:
            self._timer.start()
