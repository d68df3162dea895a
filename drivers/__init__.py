"""One `Source` contract and its implementations."""

from drivers.card import Device
from drivers.devices import list_devices
from drivers.ni import NiSource
from drivers.simulated import SimulatedSource
from drivers.soundcard import SoundCardSource
from drivers.source import Block, Channel, Gap, Input, Source, SourceError, SourceInfo

__all__ = [
    "Block",
    "Channel",
    "Device",
    "Gap",
    "Input",
    "NiSource",
    "SimulatedSource",
    "SoundCardSource",
    "Source",
    "SourceError",
    "SourceInfo",
    "list_devices",
]
