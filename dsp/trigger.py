"""The trigger setting, which says where on a tach pulse the shaft angle is zero, and how to find one."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dsp.errors import NoReading
from dsp.pulse_train import PulseTrain, best_train, train_at

Edge = Literal["rising", "falling"]
VERSION = 1
MOST_PULSES = 1024
NO_PULSES = (
    "No tach pulses were found. Check that the machine turns, that the tach sees its mark, "
    "and that the record holds at least three evenly spaced pulses."
)


@dataclass(frozen=True)
class Trigger:
    """An edge is a crossing of `level`; the next one counts once the signal is `hysteresis` back.

    A magnetic pickup's height follows speed, so a fixed level would slide along its flank. Its
    setting also holds the `baseline` and `peak` seen with that level, and every pulse is timed at
    the same fraction of its own height. Nothing within `floor` of the baseline is a pulse.
    """

    level: float
    hysteresis: float
    edge: Edge = "rising"
    pulses_per_revolution: int = 1
    baseline: float | None = None
    peak: float | None = None
    floor: float = 0.0

    def __post_init__(self) -> None:
        check_choices(self.edge, self.level, self.pulses_per_revolution)
        for name in ("level", "hysteresis", "floor", "baseline", "peak"):
            value = getattr(self, name)
            if value is None and name in ("baseline", "peak"):
                continue
            if not isinstance(value, int | float | np.number) or not math.isfinite(value):
                raise ValueError(f"The trigger's {name} must be a finite number, not {value!r}.")
            object.__setattr__(self, name, float(value))
        if self.hysteresis < 0 or self.floor < 0:
            raise ValueError("The trigger's hysteresis and floor cannot be negative.")
        if self.baseline is None and self.peak is None:
            return
        if self.baseline is None or self.peak is None:
            raise ValueError("A trigger that follows the pulse height needs both a baseline and a peak.")
        if not self.sign * self.baseline < self.sign * self.level < self.sign * self.peak:
            raise ValueError("The trigger's level must lie on the way from its baseline to its peak.")

    @property
    def sign(self) -> int:
        return 1 if self.edge == "rising" else -1

    @property
    def follows_height(self) -> bool:
        return self.baseline is not None

    def describe(self) -> str:
        text = f"{self.edge} edge at {self.level:.4g}"
        if self.follows_height:
            text += ", following the pulse height"
        if self.pulses_per_revolution > 1:
            text += f", {self.pulses_per_revolution} pulses a revolution"
        return text

    def to_dict(self) -> dict[str, Any]:
        return {"version": VERSION, **asdict(self)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        version = data.get("version", VERSION)
        if not isinstance(version, int) or version > VERSION:
            raise ValueError(f"The trigger setting has version {version!r}. Update Heavyspot to read it.")
        if "level" not in data or "hysteresis" not in data:
            raise ValueError("The stored trigger setting lacks its level or its hysteresis.")
        return cls(**{field.name: data[field.name] for field in fields(cls) if field.name in data})


def check_choices(edge: str | None, level: float | None, pulses: int) -> None:
    if edge not in (None, "rising", "falling"):
        raise ValueError(f"The edge must be rising or falling, not {edge!r}.")
    if isinstance(level, float) and not abs(level) < 1e30:
        raise ValueError(f"The trigger level must be a finite number, not {level}.")
    if not isinstance(pulses, int) or not 1 <= pulses <= MOST_PULSES:
        raise ValueError(f"Pulses a revolution must be a whole number, 1 to {MOST_PULSES}, not {pulses!r}.")


def find_trigger(
    tach_samples: ArrayLike,
    rate: float,
    *,
    edge: Edge | None = None,
    level: float | None = None,
    pulses_per_revolution: int = 1,
    fewest: int = 3,
) -> Trigger:
    """Half-way up the pulse's leading flank, unless `edge` or `level` say otherwise.

    Raises `NoReading` unless there are at least `fewest` pulses, at regular intervals.
    """
    check_choices(edge, level, pulses_per_revolution)
    signal = _finite(tach_samples)
    train = _leading_train(signal, edge, level)
    if train is None or train.edges.size < fewest:
        if level is not None and signal.size and not signal.min() < level < signal.max():
            raise NoReading(
                f"No tach pulses cross the level {level:g}: the signal stays between "
                f"{signal.min():.4g} and {signal.max():.4g}."
            )
        raise NoReading(NO_PULSES)
    hz = rate / train.period
    if level is None and not train.is_pulse_like and any(abs(hz / mains - 1) < 0.005 for mains in (50, 60)):
        raise NoReading(
            f"No tach pulses were found, only a wave at {hz:.1f} Hz that looks like mains hum. "
            "If it is the tach's signal, give a trigger level."
        )
    return _setting(train, pulses_per_revolution)


def find_tach(samples: ArrayLike, rate: float, *, fewest: int = 3) -> int:
    """The row of `(channels, n)` samples that looks most like a tach. A sine wave does not."""
    trains = (_leading_train(_finite(row), None, None) for row in np.atleast_2d(samples))
    merits = {
        row: train.merit
        for row, train in enumerate(trains)
        if train and train.is_pulse_like and train.edges.size >= fewest
    }
    if not merits:
        raise NoReading(NO_PULSES)
    return max(merits, key=lambda row: merits[row])


def _finite(samples: ArrayLike) -> NDArray[np.float64]:
    signal = np.asarray(samples, dtype=np.float64).ravel()
    good = np.isfinite(signal)
    if good.all():
        return signal
    return np.where(good, signal, np.median(signal[good]) if good.any() else 0.0)


def _leading_train(signal: NDArray[np.float64], edge: Edge | None, level: float | None) -> PulseTrain | None:
    def train(sign: int, bouncing: bool) -> PulseTrain | None:
        if level is None:
            return best_train(signal, sign, bouncing)
        return train_at(signal, sign, level, bouncing)

    if signal.size < 8 or signal.min() == signal.max():
        return None
    for bouncing in (False, True):
        rising = train(1, bouncing) if edge != "falling" else None
        falling = train(-1, bouncing) if edge != "rising" else None
        if rising or falling:
            break
    if rising is None or falling is None:
        return rising or falling
    if abs(rising.period / falling.period - 1) > 0.25:
        return max(rising, falling, key=lambda found: found.merit)
    # The leading edge is the one that ends the long rest. A square wave has none, and rises.
    following = np.searchsorted(falling.edges, rising.edges)
    paired = following < falling.edges.size
    if not paired.any():
        return rising
    duty = np.median(falling.edges[following[paired]] - rising.edges[paired]) / rising.period
    return rising if duty <= 0.62 else falling


def _setting(train: PulseTrain, pulses: int) -> Trigger:
    sign = train.sign
    edge: Edge = "rising" if sign > 0 else "falling"
    hysteresis = (train.level - train.rest) / 2
    if not train.two_lobed:
        return Trigger(sign * train.level, hysteresis, edge, pulses)
    floor = min(max(6 * train.noise, 0.04 * (train.top - train.rest)), 0.8 * (train.level - train.rest))
    return Trigger(sign * train.level, hysteresis, edge, pulses, sign * train.rest, sign * train.top, floor)
