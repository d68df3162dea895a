from app.gui.tools.blades.page import Page

__all__ = ["Page"]
