"""A snapshot as `monitor` prints it: plain data for JSON, or a few lines of text."""

import cmath
import math
from datetime import datetime
from typing import Any

from app.engine.alarms import Alarm
from app.engine.snapshot import Level, Snapshot


class StatusFeed:
    """Each status holds the alarm events and the warnings that are new since the one before."""

    def __init__(self) -> None:
        self._message = 0
        self._alarm: Alarm | None = None
        self._standing: set[str] = set()

    def status(self, now: Snapshot) -> dict[str, Any]:
        seen = [index for index, alarm in enumerate(now.alarm_log) if alarm is self._alarm]
        events = now.alarm_log[seen[0] + 1 if seen else 0 :]
        self._alarm = now.alarm_log[-1] if now.alarm_log else None
        warnings = [message.text for message in now.messages if message.number > self._message]
        self._message = now.messages[-1].number if now.messages else 0
        standing = [now.critical_warning] if now.critical_warning else []
        for level in now.levels:
            advice = [level.health.advice] * (level.health.light == "bad")
            standing += [f"{level.sensor.name}: {text}" for text in (*advice, *level.hints)]
        warnings += [text for text in standing if text not in self._standing]
        self._standing = set(standing)
        return {
            "time": datetime.now().astimezone().isoformat(timespec="seconds"),
            "seconds": now.seconds,
            "simulated": now.simulated,
            "rpm": now.rpm,
            "steady": now.steady,
            "channels": [_channel(level, now.phase_usable) for level in now.levels],
            "critical_speeds": now.criticals,
            "alarms": [_alarm(alarm, now) for alarm in now.alarms if alarm.active],
            "events": [_alarm(alarm, now) for alarm in events],
            "warnings": warnings,
        }


def _channel(level: Level, phase_usable: bool) -> dict[str, Any]:
    sensor, vector = level.sensor, level.vector
    scale = sensor.conventions.vibration_scale
    return {
        "name": sensor.name,
        "unit": sensor.conventions.vibration_unit,
        "amplitude": None if vector is None else abs(vector) / scale,
        "phase_deg": math.degrees(cmath.phase(vector)) % 360 if vector is not None and phase_usable else None,
        "u95": level.u95 and level.u95 / scale,
        "overall_rms": level.overall and level.overall / sensor.overall_scale.si,
        "overall_unit": sensor.overall_scale.symbol,
        "zone": level.zone,
        "health": level.health.word.lower(),
        "hints": level.hints,
    }


def _alarm(alarm: Alarm, now: Snapshot) -> dict[str, Any]:
    name = now.levels[alarm.sensor].sensor.name
    return {
        "channel": name,
        "kind": alarm.kind,
        "change": alarm.change,
        "seconds": alarm.seconds,
        "text": alarm.text,
    }


def as_text(now: Snapshot, status: dict[str, Any]) -> str:
    speed = f"{now.rpm:.0f} rpm" if now.rpm else "no tach pulses"
    lines = [f"{status['time'][11:19]}  {speed}" + "  SIMULATED" * now.simulated]
    width = max(len(level.sensor.name) for level in now.levels)
    for index, level in enumerate(now.levels):
        sensor, habits = level.sensor, level.sensor.conventions
        parts = [f"  {sensor.name:{width}}"]
        if level.vector is not None and now.phase_usable:
            parts.append(f"1x {habits.format_vibration(level.vector):24}")
        elif level.vector is not None:
            parts.append(f"1x {habits.format_amplitude(abs(level.vector))}")
        if level.overall is not None:
            parts.append(f"overall {sensor.overall_scale.text(level.overall)} rms")
        parts += [f"zone {level.zone}"] * bool(level.zone)
        parts += [level.health.word] * (level.health.light != "good")
        parts += ["ALARM"] * any(alarm.active and alarm.sensor == index for alarm in now.alarms)
        lines.append("  ".join(parts))
    lines += [f"  Alarm {event['change']}: {event['text']}" for event in status["events"]]
    return "\n".join(lines + [f"  Warning: {text}" for text in status["warnings"]])
