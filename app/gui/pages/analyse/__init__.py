"""The Analyse page."""

from app.gui.pages.analyse.page import AnalysePage

__all__ = ["AnalysePage"]
