"""What each row of a source is, in which units it is shown, and the step from its vectors to SI."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from app.inputs.profile import ChannelTable, Profile
from balancing.conventions import Conventions, figures
from drivers.source import Channel, SourceInfo
from dsp.units import DERIVATIVE, Quantity, input_correction, parse_unit, usual_unit

# ISO 20816-3 advises an alarm at no more than this times the B/C limit, and heeds a change of a quarter.
_ALARM_OVER_LIMIT = 1.25
_TELLING_CHANGE = 0.25

Speeds = float | NDArray[np.floating] | NDArray[np.integer]


@dataclass(frozen=True)
class Scale:
    """A unit to show SI values in."""

    symbol: str
    si: float

    def text(self, value: float) -> str:
        return f"{figures(value / self.si)} {self.symbol}".strip()


@dataclass(frozen=True)
class Sensor:
    """A sensor with no unit of vibration, such as a voltage, has no quantities and is shown as it comes."""

    name: str
    row: int
    channel: Channel
    measures: Quantity | None
    to_si: float
    quantity: Quantity | None  # of its vectors and its spectrum
    conventions: Conventions  # shows them
    overall_quantity: Quantity | None  # velocity, which has a zone; but displacement for a probe
    overall_scale: Scale
    wave_scale: Scale
    bearing: str
    angle: float  # rad from the horizontal, with rotation
    overall_limit: float | None
    change_limit: float | None


def tach_row(info: SourceInfo, profile: Profile) -> int | None:
    """The row that the profile names as the tach, or else the one that the source marks."""
    named = (r for r, c in enumerate(info.channels) if c.name.casefold() == profile.tach.name.casefold())
    return next(named, next((r for r, c in enumerate(info.channels) if c.is_tach), None))


class Sensors:
    """Every row but the tach, in order."""

    def __init__(self, info: SourceInfo, profile: Profile) -> None:
        self.tach = tach_row(info, profile)
        self.rows = [row for row in range(len(info.channels)) if row != self.tach]
        tables = dict(zip(profile.channel_names, profile.channel, strict=True))
        self._sensors = []
        for index, row in enumerate(self.rows):
            channel = info.channels[row]
            name = channel.name
            # A profile may rename the sensors of a source that names its own.
            if name not in tables and len(tables) == len(self.rows):
                name = profile.channel_names[index]
            self._sensors.append(_sensor(name, row, channel, tables.get(name, ChannelTable()), profile))
        tach_delay = 0.0 if self.tach is None else info.channels[self.tach].delay
        self.to_si = np.array([sensor.to_si for sensor in self])
        self._coupling = np.array([sensor.channel.coupling_hz for sensor in self])
        self._delay = np.array([sensor.channel.delay - tach_delay for sensor in self])

    def __iter__(self) -> Iterator[Sensor]:
        return iter(self._sensors)

    def __len__(self) -> int:
        return len(self._sensors)

    def __getitem__(self, index: int) -> Sensor:
        return self._sensors[index]

    def steps(self, quantity: Quantity | None = None, *, overall: bool = False) -> NDArray[np.int64]:
        """How often each sensor is differentiated to give `quantity`, or else its own shown one."""
        wanted = [quantity or (s.overall_quantity if overall else s.quantity) for s in self]
        pairs = zip(wanted, (sensor.measures for sensor in self), strict=True)
        return np.array([DERIVATIVE[to] - DERIVATIVE[of] if to and of else 0 for to, of in pairs], np.int64)

    def to_shown(self, rpm: Speeds, quantity: Quantity | None = None) -> NDArray[np.complex128]:
        """`[..., sensor]`: from a vector in the channel's own unit to SI of `quantity`, or the shown one."""
        omega = np.asarray(rpm, float)[..., None] * math.tau / 60
        return np.asarray(self.to_si * (-1j * omega) ** self.steps(quantity))

    def factors(self, rpm: Speeds, quantity: Quantity | None = None) -> NDArray[np.complex128]:
        """Like `to_shown`, but it also undoes the inputs' coupling and delay."""
        hz = np.asarray(rpm, float)[..., None] / 60
        return np.asarray(self.to_shown(rpm, quantity) * input_correction(hz, self._coupling, self._delay))


def _sensor(name: str, row: int, channel: Channel, table: ChannelTable, profile: Profile) -> Sensor:
    unit = parse_unit(channel.unit)
    overall_limit, change_limit = table.alarm_overall, table.alarm_vector_change
    overall: Quantity | None
    if unit is None:
        conventions = replace(profile.conventions(), vibration_unit=channel.unit, vibration_scale=1.0)
        quantity = overall = None
        overall_scale = wave_scale = Scale(channel.unit, 1.0)
    else:
        conventions = profile.conventions(unit.quantity)
        shown = parse_unit(conventions.vibration_unit) or unit
        quantity = shown.quantity
        overall = "displacement" if unit.quantity == "displacement" else "velocity"
        scales = (usual_unit(each, profile.imperial) for each in (overall, unit.quantity))
        overall_scale, wave_scale = (Scale(scale.symbol, scale.scale) for scale in scales)
        if overall == "velocity":
            limit = profile.zones.in_si()[1] * 1e3
            overall_limit = overall_limit or profile.alarms.overall or _ALARM_OVER_LIMIT * limit
            change_limit = change_limit or profile.alarms.vector_change or _TELLING_CHANGE * limit * 2**0.5
        metric = usual_unit(overall).scale
        overall_limit = overall_limit and overall_limit * metric
        change_limit = change_limit and change_limit * metric
    return Sensor(
        name=name,
        row=row,
        channel=channel,
        measures=unit.quantity if unit else None,
        to_si=unit.scale if unit else 1.0,
        quantity=quantity,
        conventions=conventions,
        overall_quantity=overall,
        overall_scale=overall_scale,
        wave_scale=wave_scale,
        bearing=str(table.bearing),
        angle=math.radians(table.angle),
        overall_limit=overall_limit,
        change_limit=change_limit,
    )
