"""Dresses a window, and all that is in it, in one set of colours."""

from dataclasses import asdict
from pathlib import Path
from string import Template

from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from app.gui.theme.colours import Colours

_FOLDER = Path(__file__).parent


class Themed:
    """Mixed into a widget that paints itself, and so is out of a style sheet's reach."""

    def recolour(self, colours: Colours) -> None:
        raise NotImplementedError


def apply_theme(window: QWidget, colours: Colours) -> None:
    QApplication.setPalette(_palette(colours))
    sheet = Template((_FOLDER / "window.qss").read_text(encoding="utf-8"))
    window.setStyleSheet(sheet.substitute(asdict(colours), folder=_FOLDER.as_posix()))
    for widget in (window, *window.findChildren(QWidget)):
        if isinstance(widget, Themed):
            widget.recolour(colours)


def set_role(widget: QWidget, role: str | None = None, *, tone: str | None = None) -> None:
    """Choose one of the style sheet's looks. `tone` is "good", "warning", "bad" or "" for none."""
    for name, value in (("role", role), ("tone", tone)):
        if value is not None and widget.property(name) != value:
            widget.setProperty(name, value)
            widget.style().unpolish(widget)
            widget.style().polish(widget)


def _palette(colours: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(colours.field), QColor(colours.window))
    for part, colour in (
        (role.Base, colours.card),
        (role.AlternateBase, colours.field),
        (role.Text, colours.text),
        (role.WindowText, colours.text),
        (role.ButtonText, colours.text),
        (role.PlaceholderText, colours.muted),
        (role.Highlight, colours.accent),
        (role.HighlightedText, colours.on_accent),
    ):
        palette.setColor(part, QColor(colour))
    return palette
