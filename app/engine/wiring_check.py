"""Watches a source for some seconds, and says of each input whether it is wired well.

It starts from the monitor's health lights, and adds what only a longer look or another channel can show.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from app.engine.health import FAULTS, GOOD, NO_DATA, NO_PULSES, REPAIRING, Health
from app.engine.pipeline import Pipeline
from app.engine.survey import SURVEY_SECONDS
from app.inputs.profile import Profile
from drivers import Gap, Source
from dsp.errors import NoReading
from dsp.spectrum import amplitude_spectrum
from dsp.tracker import warm_up
from dsp.trigger import find_tach

Signal = NDArray[np.float32]

PATIENCE_SECONDS = 60.0  # that gaps, and settling after them, may add
_CONVERTER_NOISE = 2e-5  # of full scale: about twice what an empty 24-bit input gives
_HUM_SHARE = 0.5  # of the variance
_SAME_SIGNAL = 0.999  # correlation
_CROSS_TALK_ORDERS = 16
_CROSS_TALK_AGREEMENT = 0.8  # which so many random phases all but never reach
_CROSS_TALK_HARM = 0.02  # of the sensor's 1x
_SPEED_BAND = 0.1

QUIET = Health(
    "wait",
    "Quiet",
    "The signal is no more than an empty input gives. Run the machine, or tap beside the sensor during the "
    "check. If nothing changes, check the sensor, its cable and its power.",
)
PULSES_HERE = Health("bad", "Tach pulses", "The tach's pulses arrive here. Are two cables swapped?")
CROSS_TALK = Health(
    "bad",
    "Cross-talk",
    "The tach's pulses leak into this input, where they pass for unbalance. Lay the cables apart, and check "
    "this sensor's plug and ground.",
)
OUT_OF_RANGE = Health(
    "bad",
    "Out of range",
    "The signal lies beyond the input's range. A keyphasor needs a ±30 V input or a voltage divider.",
)
PULSES_STOP = Health("bad", "Pulses stop", "Pulses came and went. Unless the rotor stopped, check the tach.")


@dataclass(frozen=True)
class Finding:
    name: str
    health: Health
    signal: str  # what was seen, with its unit


@dataclass(frozen=True)
class WiringCheck:
    rpm: float
    findings: tuple[Finding, ...]  # one for each row of the source
    warnings: tuple[str, ...]


def check_wiring(
    source: Source, profile: Profile, seconds: float = 5.0, progress: Callable[[float], None] | None = None
) -> WiringCheck:
    """`source` is unopened. It is watched for `seconds` once its sensors have settled."""
    warm_up()
    with source:
        pipeline = Pipeline(source.info, profile, lambda work: None)
        seen = _watch(source, pipeline, seconds, progress)
    if not any(seen):
        raise NoReading(f"{source.info.name} lost samples too often to be checked. Lower the sample rate.")
    now, tach = pipeline.snapshot(), pipeline.sensors.tach
    samples = pipeline.ring.last(round(min(seconds, 4) * source.info.rate))
    names = {sensor.row: sensor.name for sensor in pipeline.sensors}
    pulsing = None if now.rpm or tach is None else _pulsing_row(samples, source.info.rate)

    findings = {}
    for level in now.levels:
        sensor = level.sensor
        health = _worst(seen[sensor.row])
        if pulsing == sensor.row:
            health = PULSES_HERE
        elif health == GOOD:
            health = _look_closer(samples, sensor.row, names, pipeline, now.rpm)
        shown = "" if level.overall is None else f"{sensor.overall_scale.text(level.overall)} rms"
        findings[sensor.row] = Finding(sensor.name, health, shown)
    if tach is not None:
        channel, signal = source.info.channels[tach], samples[tach]
        health = _judge_tach(seen[tach], now.tach_health, signal, channel.limits)
        if health == GOOD:
            health = _judge_speed(now.rpm, profile.speeds)
        span = f"{signal.min():z.1f} to {signal.max():z.1f} {channel.unit}"
        findings[tach] = Finding(channel.name, health, f"{now.rpm:.0f} rpm, {span}" if now.rpm else span)
    warnings = tuple(message.text for message in now.messages)
    return WiringCheck(now.rpm, tuple(findings[row] for row in sorted(findings)), warnings)


def _watch(
    source: Source, pipeline: Pipeline, seconds: float, progress: Callable[[float], None] | None
) -> list[Counter[Health]]:
    """How often each row showed each light, in one stretch with no gap."""
    # The monitor's lights look back over two surveys, and are up to one survey old.
    settling = source.info.settle_seconds + 3 * SURVEY_SECONDS
    seen: list[Counter[Health]] = [Counter() for _ in source.info.channels]
    began = 0.0
    for item in source:
        pipeline.process(item)
        if pipeline.survey_is_due:
            pipeline.survey()
        if isinstance(item, Gap):
            began, seen = pipeline.seconds, [Counter() for _ in seen]
            if began > PATIENCE_SECONDS:
                break
        elif pipeline.seconds > began + settling:
            lights = dict(zip(pipeline.sensors.rows, pipeline.monitor.health, strict=True))
            # A card's flag may be up for one block only, between two surveys.
            lights |= {row: FAULTS[fault] for row, fault in item.faults}
            if pipeline.sensors.tach is not None:
                lights[pipeline.sensors.tach] = pipeline.monitor.tach_health
            for row, health in lights.items():
                seen[row][health] += 1
        done = (pipeline.seconds - began) / (settling + seconds)
        if progress is not None:
            progress(min(done, 1.0))
        if done >= 1:
            break
    return seen


def _worst(seen: Counter[Health]) -> Health:
    bad = [health for health, _ in seen.most_common() if health.light == "bad"]
    if not bad:
        return GOOD if GOOD in seen else NO_DATA
    return replace(bad[0], advice=f"It comes and goes. {bad[0].advice}") if GOOD in seen else bad[0]


def _pulsing_row(samples: Signal, rate: float) -> int | None:
    try:
        return find_tach(samples, rate)
    except NoReading:
        return None


def _holds_copy_of_tach(signal: Signal, tach: Signal, revolutions: float) -> bool:
    """Whether the pulses' harmonics all reappear with one shift of phase, which no machine's do."""
    pair = np.array([signal, tach], float)
    own, pulses = np.fft.rfft((pair - pair.mean(axis=1, keepdims=True)) * np.hanning(len(tach)))
    bounds = np.round((np.arange(2 * _CROSS_TALK_ORDERS) + 0.5) * revolutions).astype(int)
    bands = [(low, high) for low, high in pairwise(bounds) if low < high < 0.8 * len(pulses)]
    lines = np.array([low + np.argmax(np.abs(pulses[low:high])) for low, high in bands], int)
    # Orders 2 and 3 are the machine's own.
    strongest = sorted(lines[3:], key=lambda line: -abs(pulses[line]))[:_CROSS_TALK_ORDERS]
    if len(strongest) < _CROSS_TALK_ORDERS:
        return False
    first = lines[0]
    ratios = own[strongest] / pulses[strongest]
    agree = abs(np.exp(1j * np.angle(ratios)).mean()) > _CROSS_TALK_AGREEMENT
    return bool(agree and np.median(np.abs(ratios)) * abs(pulses[first]) > _CROSS_TALK_HARM * abs(own[first]))


def _look_closer(samples: Signal, row: int, names: dict[int, str], pipeline: Pipeline, rpm: float) -> Health:
    info, tach, signal = pipeline.info, pipeline.sensors.tach, samples[row]
    limits = info.channels[row].limits
    if limits is not None and signal.std() < _CONVERTER_NOISE * limits[1]:
        return QUIET
    if tach is not None and _holds_copy_of_tach(signal, samples[tach], rpm / 60 * len(signal) / info.rate):
        return CROSS_TALK
    for other, name in names.items():
        with np.errstate(invalid="ignore", divide="ignore"):  # the other may be flat
            likeness = abs(np.asarray(np.corrcoef(samples[[row, other], :20_000]))[0, 1])
        if other != row and likeness > _SAME_SIGNAL:
            return Health("wait", "Same signal", f"It repeats {name}. Are both connected?")
    spectrum = amplitude_spectrum(signal[None], info.rate, 100)
    for mains in (50, 60):
        hz, size = spectrum.peak(0, mains - 1, mains + 1)
        orders = [speed / 60 for speed in ([rpm] if rpm else pipeline.profile.speeds)]
        is_ours = any(abs(hz - round(hz / order) * order) < 2 * spectrum.resolution for order in orders)
        if abs(hz - mains) < 0.2 and not is_ours and size**2 / 2 > _HUM_SHARE * signal.var():
            advice = f"Most of the signal is at {mains} Hz. Ground the cable's screen at one end only."
            return Health("wait", "Mains hum", advice)
    return GOOD


def _judge_tach(
    seen: Counter[Health], last: Health, signal: Signal, limits: tuple[float, float] | None
) -> Health:
    if last != NO_PULSES:
        return REPAIRING if REPAIRING in seen else last
    if len(seen) > 1:
        return PULSES_STOP
    if limits is not None and np.median(np.abs(signal)) >= 0.999 * limits[1]:
        return OUT_OF_RANGE
    return NO_PULSES


def _judge_speed(rpm: float, speeds: tuple[float, ...]) -> Health:
    if not speeds or any(abs(rpm / speed - 1) < _SPEED_BAND for speed in speeds):
        return GOOD
    marks = round(rpm / speeds[0])
    is_multiple = marks > 1 and abs(rpm / speeds[0] / marks - 1) < _SPEED_BAND / 2
    cause = f"The tach may see {marks} marks a revolution." if is_multiple else "Is it on the right shaft?"
    return Health(
        "wait", "Other speed", f"It reads {rpm:.0f} rpm, but the profile says {speeds[0]:g}. {cause}"
    )
