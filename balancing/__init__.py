"""Measurements in, decisions out."""

from balancing.errors import NoAnswer

__all__ = ["NoAnswer"]
