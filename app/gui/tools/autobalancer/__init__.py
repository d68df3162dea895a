"""The Tools page for the pendulum auto-balancer."""

from app.gui.tools.autobalancer.page import Page

__all__ = ["Page"]
