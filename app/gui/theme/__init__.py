"""The light and the dark look."""

from app.gui.theme.colours import DARK, LIGHT, THEMES, Colours
from app.gui.theme.icons import icon
from app.gui.theme.style import Themed, apply_theme, set_role

__all__ = ["DARK", "LIGHT", "THEMES", "Colours", "Themed", "apply_theme", "icon", "set_role"]
