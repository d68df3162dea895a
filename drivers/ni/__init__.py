"""NI-DAQmx cards. `nidaqmx` is imported only when a card is listed or opened."""

from drivers.ni.source import NiSource

__all__ = ["NiSource"]
