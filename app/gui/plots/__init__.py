"""Plots and images, each on a card."""

from app.gui.plots.image_view import ImageView
from app.gui.plots.plot_card import PlotCard

__all__ = ["ImageView", "PlotCard"]
