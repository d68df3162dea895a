"""The Tools page for shaft-line transients."""

from app.gui.tools.shaft_line.page import Page

__all__ = ["Page"]
