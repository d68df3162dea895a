"""Whether each input can be trusted, in a word and a sentence."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from drivers.source import Channel, Fault
from dsp.stream import clipping_levels

Light = Literal["good", "wait", "bad"]


@dataclass(frozen=True)
class Health:
    light: Light
    word: str
    advice: str = ""


GOOD = Health("good", "Good")
NO_DATA = Health("wait", "No data", "Waiting for samples.")
SETTLING = Health("wait", "Settling", "The sensor needs some seconds after it is powered.")
FLAT = Health("bad", "Flat", "The signal does not move. Check the sensor, its cable and its power.")
CLIPPING = Health("bad", "Clipping", "The signal fills the input range. Use a less sensitive sensor.")
NOT_NUMBERS = Health("bad", "No numbers", "The input gives values that are not numbers.")
NO_TACH = Health("wait", "No tach", "No channel is the tach, so there is no speed and no phase.")
NO_PULSES = Health("wait", "No pulses", "If the rotor turns, aim the tach at its mark and check the cable.")
NO_INDEX = Health("wait", "No index", "With several pulses a revolution, the phase is unusable.")
REPAIRING = Health("wait", "Repairing", "Pulses are missed or stray. Clean the mark and aim the tach.")
FAULTS: dict[Fault, Health] = {
    "overload": Health("bad", "Overload", "The card reports an overload. Use a less sensitive sensor."),
    "open": Health("bad", "Open", "The card sees no sensor. Check the cable and its plugs."),
    "short": Health("bad", "Short", "The card sees a short circuit. Check the cable."),
}


def sensor_health(
    samples: NDArray[np.float32], channel: Channel, fault: Fault | None, settled: bool
) -> Health:
    if fault is not None:
        return FAULTS[fault]
    low, high = float(samples.min()), float(samples.max())
    if not np.isfinite([low, high]).all():
        return NOT_NUMBERS
    if not settled:
        return SETTLING
    if channel.limits is not None:
        bottom, top = clipping_levels(channel.limits)
        if low <= bottom or high >= top:
            return CLIPPING
    return FLAT if low == high else GOOD


def tach_health(rpm: float, phase_usable: bool, repairing: bool) -> Health:
    if not rpm:
        return NO_PULSES
    return REPAIRING if repairing else GOOD if phase_usable else NO_INDEX
