"""Alarms with a delay, hysteresis, acknowledgement and a log. They inform; they protect nothing."""

from collections import deque
from dataclasses import dataclass, replace
from typing import Literal

Kind = Literal["overall", "vector_change"]
Change = Literal["raised", "cleared", "acknowledged"]

LOG_LENGTH = 1000


@dataclass(frozen=True)
class Alarm:
    """An alarm as it stood after its last change. It stays listed until cleared and acknowledged."""

    sensor: int
    kind: Kind
    change: Change
    seconds: float
    value: float  # SI
    limit: float
    text: str
    active: bool = True
    acknowledged: bool = False


class AlarmPanel:
    def __init__(self, delay: float, hysteresis: float) -> None:
        self.delay = delay
        self.hysteresis = hysteresis  # as a fraction of the limit
        self.log: deque[Alarm] = deque(maxlen=LOG_LENGTH)
        self._listed: dict[tuple[int, Kind], Alarm] = {}
        self._over_since: dict[tuple[int, Kind], float] = {}

    @property
    def listed(self) -> tuple[Alarm, ...]:
        return tuple(self._listed.values())

    def check(self, sensor: int, kind: Kind, seconds: float, value: float, limit: float) -> Change | None:
        """The change that `value` calls for, if any. Pass it to `apply`, with words for it."""
        key = (sensor, kind)
        if key in self._listed and self._listed[key].active:
            return "cleared" if value < limit * (1 - self.hysteresis) else None
        if not value > limit:
            self._over_since.pop(key, None)
            return None
        return "raised" if seconds - self._over_since.setdefault(key, seconds) >= self.delay else None

    def pause(self, sensor: int, kind: Kind) -> None:
        """There is no value to judge now, so the delay starts afresh."""
        self._over_since.pop((sensor, kind), None)

    def apply(self, alarm: Alarm) -> Alarm:
        key = (alarm.sensor, alarm.kind)
        self._over_since.pop(key, None)
        if alarm.change == "cleared":
            alarm = replace(alarm, active=False, acknowledged=self._listed[key].acknowledged)
        self._listed[key] = alarm
        if alarm.acknowledged and not alarm.active:
            del self._listed[key]
        self.log.append(alarm)
        return alarm

    def acknowledge(self, seconds: float) -> list[Alarm]:
        return [
            self.apply(replace(alarm, change="acknowledged", seconds=seconds, acknowledged=True))
            for alarm in self.listed
            if not alarm.acknowledged
        ]
