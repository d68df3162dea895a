"""Units of vibration, and moving a vector between acceleration, velocity and displacement."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray

Quantity = Literal["displacement", "velocity", "acceleration"]
Detector = Literal["pk", "pk-pk", "rms"]
Vectors = TypeVar("Vectors", complex, NDArray[np.complex128])

DERIVATIVE: dict[Quantity, int] = {"displacement": 0, "velocity": 1, "acceleration": 2}
# What a sine of amplitude 1 reads as.
DETECTOR_FACTOR: dict[Detector, float] = {"pk": 1.0, "pk-pk": 2.0, "rms": math.sqrt(0.5)}


@dataclass(frozen=True)
class Unit:
    symbol: str
    quantity: Quantity
    scale: float  # SI for each of this unit


_SPELLINGS: dict[Unit, str] = {
    Unit("m", "displacement", 1.0): "meter meters metre metres м",
    Unit("mm", "displacement", 1e-3): "millimeters millimetres мм",
    Unit("µm", "displacement", 1e-6): "um micron microns micrometers micrometres мкм",
    Unit("in", "displacement", 0.0254): "inch inches",
    Unit("mil", "displacement", 25.4e-6): "mils thou",
    Unit("m/s", "velocity", 1.0): "м/с",
    Unit("mm/s", "velocity", 1e-3): "мм/с",
    Unit("µm/s", "velocity", 1e-6): "um/s",
    Unit("in/s", "velocity", 0.0254): "ips inch/s",
    Unit("m/s²", "acceleration", 1.0): "m/s/s ms-2 м/с2",
    Unit("mm/s²", "acceleration", 1e-3): "мм/с2",
    Unit("in/s²", "acceleration", 0.0254): "",
    Unit("g", "acceleration", 9.80665): "gs g's gn",
    Unit("mg", "acceleration", 9.80665e-3): "",
}


def _key(text: str) -> str:
    folded = unicodedata.normalize("NFKC", text).casefold().replace("−", "-")
    return re.sub(r"[\s^*()\[\]]", "", folded).replace("sec", "s")


_UNITS = {_key(word): unit for unit, words in _SPELLINGS.items() for word in (unit.symbol, *words.split())}
_USUAL: dict[Quantity, tuple[str, str]] = {
    "displacement": ("µm", "mil"),
    "velocity": ("mm/s", "in/s"),
    "acceleration": ("m/s²", "g"),
}


def parse_unit(text: str) -> Unit | None:
    """The unit of vibration that `text` names, or None for anything else, such as volts."""
    return _UNITS.get(_key(text))


def usual_unit(quantity: Quantity, imperial: bool = False) -> Unit:
    return _UNITS[_key(_USUAL[quantity][imperial])]


def convert(vector: Vectors, rpm: float, from_quantity: Quantity, to_quantity: Quantity) -> Vectors:
    """A vector in SI, turning at `rpm`, as another quantity in SI.

    Each derivative leads by a quarter turn, and angles are lags, hence the minus.
    """
    steps = DERIVATIVE[to_quantity] - DERIVATIVE[from_quantity]
    if steps and not rpm > 0:
        raise ValueError(f"Converting {from_quantity} to {to_quantity} needs a speed above 0 rpm.")
    factor: complex = (-1j * rpm * math.tau / 60) ** steps
    return vector * factor


def input_correction(hz: Any, coupling_hz: Any, delay: Any) -> Any:
    """The factor that undoes, in a vector at `hz`, an input's AC coupling and its late sampling.

    Both make the signal look early. `delay` is in seconds after the tach's own sample.
    Takes numbers or arrays.
    """
    return (1 + 1j * np.divide(coupling_hz, hz)) * np.exp(1j * math.tau * np.multiply(hz, delay))
