"""One `Source` contract and its implementations."""

from drivers.simulated import SimulatedSource
from drivers.source import Block, Channel, Gap, Input, Source, SourceError, SourceInfo

__all__ = ["Block", "Channel", "Gap", "Input", "SimulatedSource", "Source", "SourceError", "SourceInfo"]
