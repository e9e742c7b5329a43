"""The Capture page."""

from app.gui.pages.capture.page import CapturePage

__all__ = ["CapturePage"]
