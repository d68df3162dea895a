"""Samples in, measurements out."""

from dsp.errors import NoReading
from dsp.spectrum import Spectrum, amplitude_spectrum
from dsp.tracker import Goal, Live, Measurement, Reading, Tracker
from dsp.trigger import Trigger, find_tach, find_trigger
from dsp.units import convert

__all__ = [
    "Goal",
    "Live",
    "Measurement",
    "NoReading",
    "Reading",
    "Spectrum",
    "Tracker",
    "Trigger",
    "amplitude_spectrum",
    "convert",
    "find_tach",
    "find_trigger",
]
