"""Plots in the theme's colours. Titles, labels and legends are plain text."""

from app.gui.plots.plot import Plot
from app.gui.plots.polar import PolarPlot, Trace, Vector

__all__ = ["Plot", "PolarPlot", "Trace", "Vector"]
