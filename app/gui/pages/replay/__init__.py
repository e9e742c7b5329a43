"""The Replay page."""

from app.gui.pages.replay.page import ReplayPage

__all__ = ["ReplayPage"]
