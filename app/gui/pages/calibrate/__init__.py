"""The Calibrate page."""

from app.gui.pages.calibrate.page import CalibratePage

__all__ = ["CalibratePage"]
