"""The Connect page."""

from app.gui.pages.connect.page import ConnectPage

__all__ = ["ConnectPage"]
