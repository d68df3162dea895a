"""Samples in, measurements out."""

from dsp.errors import NoReading

__all__ = ["NoReading"]
