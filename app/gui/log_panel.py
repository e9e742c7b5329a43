"""All that the window has said, with the time."""

import logging
from logging.handlers import QueueHandler
from queue import SimpleQueue

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QPlainTextEdit

from app.gui.shell import log
from app.gui.widgets import Card, IconButton

_KEPT_LINES = 2000


class LogPanel(Card):
    def __init__(self) -> None:
        super().__init__("Log")
        self.text = QPlainTextEdit(readOnly=True, maximumBlockCount=_KEPT_LINES)
        self.text.setAccessibleName("Log")
        self.close_button = IconButton("close", "Hide the log (Ctrl+L)")
        self.header.addWidget(self.close_button)
        self.body.setContentsMargins(14, 2, 8, 10)
        self.body.addWidget(self.text)
        self.setFixedHeight(112)
        # Any thread may log, so records reach the widget through a queue.
        self._records: SimpleQueue[logging.LogRecord] = SimpleQueue()
        self._handler = QueueHandler(self._records)
        self._handler.setFormatter(logging.Formatter("%(asctime)s  %(message)s", "%H:%M:%S"))
        log.addHandler(self._handler)
        log.setLevel(logging.INFO)
        timer = QTimer(self, interval=200)
        timer.timeout.connect(self._drain)
        timer.start()

    def detach(self) -> None:
        log.removeHandler(self._handler)

    def _drain(self) -> None:
        while not self._records.empty():
            self.text.appendPlainText(self._records.get().getMessage())
