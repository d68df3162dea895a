"""Heavyspot's application: the engine, sessions, reports, the command line and the window."""

__version__ = "1.0.0"
__all__ = ["__version__"]
