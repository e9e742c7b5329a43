"""The window's page for diffraction tomography."""

from app.gui.tomography.page import TomographyPage

__all__ = ["TomographyPage"]
