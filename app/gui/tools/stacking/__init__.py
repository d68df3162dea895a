from app.gui.tools.stacking.page import Page

__all__ = ["Page"]
