"""What a reading has to say about the tones and the speed that it met."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsp.revolutions import Complexes, Floats
from dsp.timing import Timing
from dsp.tones import ToneFit

_SPEED_SPREAD = 0.06
_MOST_NAMED = 4


@dataclass(frozen=True)
class OtherTone:
    """A tone that was fitted out of a reading. `amplitude` is its largest among `sensors`."""

    hz: float
    amplitude: float
    sensors: tuple[int, ...]


def speed_warnings(timing: Timing, hz: float) -> list[str]:
    speed = 1 + timing.speed() if timing.size >= 5 else timing.turns / timing.duration
    low, high = float(speed.min()), float(speed.max())
    if high - low < _SPEED_SPREAD + 1 / timing.period:
        return []
    return [f"The speed varied from {60 * hz * low:.0f} to {60 * hz * high:.0f} rpm; the reading is a mean."]


def mark_warnings(each: Complexes, amplitudes: Floats, timing: Timing) -> list[str]:
    """With N marks taken for one, the true 1x is a strong tone at exactly 1/N of the pulse rate."""
    if timing.size < 24 or timing.turns[0] > 1:
        return []
    marks = np.arange(2, 9)
    centred = timing.centred(each[:, :2])
    lines = np.abs(centred @ np.exp(2j * np.pi * timing.angle[:, None] / marks)) / timing.size
    # The halves of a tone are one line in the means at N = 2, where the 1x sees it whatever its phase.
    sizes = np.column_stack([lines[:, 1, 0], 2 * lines[:, 0, 1:]])
    spreads = np.sqrt(np.mean(np.abs(centred) ** 2, axis=-1))[:, (marks == 2).astype(int)]
    pure = sizes > np.where(marks == 2, 0.8, 1.1) * spreads
    found = marks[(pure & (sizes > 2 * amplitudes[:, None])).any(axis=0)]
    return [
        f"The vibration is strongest at exactly 1/{count} of the pulse rate. If the tach sees {count} marks "
        "a revolution, say so or cover all but one."
        for count in found[:1].tolist()
    ]


def worth_naming(fits: dict[int, ToneFit], least: Floats, hz: float) -> tuple[OtherTone, ...]:
    """Tones that move a sensor's 1x by more than its `least`, strongest first, each once for all sensors."""
    heard = [
        (tone, sensor, fit.timing.span)
        for sensor, fit in fits.items()
        for tone in fit.tones
        if np.abs(tone.effect[1]).mean() > least[sensor]
    ]
    tones: list[OtherTone] = []
    for tone, sensor, span in sorted(heard, key=lambda entry: -entry[0].amplitude):
        for index, known in enumerate(tones):
            if abs(known.hz / hz - tone.frequency) < max(2 / span, 0.005):
                tones[index] = OtherTone(known.hz, known.amplitude, tuple(sorted({*known.sensors, sensor})))
                break
        else:
            tones.append(OtherTone(tone.frequency * hz, tone.amplitude, (sensor,)))
    return tuple(tones)


def tone_warnings(tones: Sequence[OtherTone], hz: float, names: tuple[str, ...]) -> list[str]:
    # From one revolution to the next all half orders look alike, so they are not told apart.
    halves = [tone for tone in tones if abs(tone.hz / hz % 1 - 0.5) < 0.003]
    warnings = [_name(tone, hz, names) for tone in tones if tone not in halves][:_MOST_NAMED]
    if halves:
        where = listed(names, sorted({sensor for tone in halves for sensor in tone.sensors}))
        warnings.append(
            f"Vibration at half orders on {where} can mean looseness, a rub or a half-speed shaft. "
            "It was fitted out of the reading."
        )
    return warnings


def _name(tone: OtherTone, hz: float, names: tuple[str, ...]) -> str:
    order = tone.hz / hz
    if any(abs(tone.hz / mains - 1) < 0.003 for mains in (50, 60, 100, 120, 150, 180)):
        cause = "probably mains hum"
    elif abs(order - 1) < 0.15:
        cause = f"probably a neighbouring machine at {60 * tone.hz:.0f} rpm"
    elif 0.38 < order < 0.49:
        cause = "perhaps a belt, a bearing cage or oil whirl"
    else:
        cause = "perhaps a belt or a slower shaft" if order < 1 else "perhaps another shaft or machine"
    beat = f", and beats with 1x every {1 / abs(tone.hz - hz):.2g} s" if abs(order - 1) < 0.15 else ""
    return (
        f"A tone at {tone.hz:.2f} Hz ({order:.3f}x) on {listed(names, tone.sensors)} is {cause}{beat}. "
        "It was fitted out of the reading."
    )


def listed(names: tuple[str, ...], sensors: Sequence[int]) -> str:
    words = [names[sensor] for sensor in sensors]
    if len(words) > 4:
        return f"{', '.join(words[:3])} and {len(words) - 3} more"
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]
