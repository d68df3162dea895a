"""Faults that a learner can inject. Each one is a change to the machine's condition."""

import cmath
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hardware_sim.condition import Condition, Tone, filled
from hardware_sim.spec import MachineSpec

FAULTS = {
    "loose_sensor": "A sensor has worked loose: it rattles, and its phase wanders.",
    "dead_sensor": "A sensor's cable is broken: its signal is flat.",
    "overload": "A sensor's signal is too large for the converter, and clips.",
    "tach_dropout": "The tach misses one pulse in twelve.",
    "tach_glints": "Something shiny gives the tach a stray pulse now and then.",
    "tach_lost": "The tach gives no pulses, though the rotor turns.",
    "misalignment": "The coupling is misaligned: strong 2x.",
    "looseness": "A bearing is loose: many harmonics, and half orders.",
    "oil_whirl": "The oil film whirls at 0.43 times the speed.",
    "neighbour": "A machine nearby runs at 0.97 times our speed, and beats with ours.",
    "sudden_unbalance": "A piece has come off the rotor in the first plane.",
    "lost_blade": "A blade has come off in the middle plane: a far larger unbalance.",
}
SENSOR_FAULTS = ("loose_sensor", "dead_sensor", "overload")

# order: size, against the as-found 1x
_ORDERS = {
    "loose_sensor": {0.981: 0.3, 1.007: 0.45, 2.0: 0.3, 3.0: 0.4, 5.0: 0.3},
    "misalignment": {2.0: 1.2, 3.0: 0.3},
    "looseness": {
        0.5: 0.3,
        1.5: 0.25,
        2.0: 0.6,
        3.0: 0.55,
        4.0: 0.45,
        5.0: 0.4,
        6.0: 0.3,
        7.0: 0.25,
        8.0: 0.2,
    },
    "oil_whirl": {0.43: 1.2},
}


def with_fault(
    condition: Condition, fault: str, sensor: int, spec: MachineSpec, size: NDArray[np.float64]
) -> Condition:
    """`size` is the as-found 1x at each sensor, which sets the scale of every fault."""
    count = len(spec.sensors)
    # Sizes compare in velocity, as an analyst judges them.
    slope = np.array([each.derivative - 1 for each in spec.sensors])
    reached = size * (np.arange(count) == sensor) if fault in SENSOR_FAULTS else size
    lags = np.array([each.angle + each.position for each in spec.sensors])
    tones = [
        Tone(tuple(share * reached * order**slope * np.exp(1j * (lags + 2.4 * order))), order=order)
        for order, share in _ORDERS.get(fault, {}).items()
    ]
    if fault == "neighbour":
        tones.append(Tone(tuple(2 * size * np.exp(1j * lags)), hz=0.97 * spec.rpm / 60))
    condition = replace(condition, tones=(*condition.tones, *tones))

    gains = filled(condition.gains, count, 1.0).real
    match fault:
        case "loose_sensor":
            gains[sensor] *= 0.6
            noise = filled(condition.noise, count).real + reached
            return replace(condition, gains=tuple(gains), noise=tuple(noise))
        case "dead_sensor":
            gains[sensor] = 0.0
            return replace(condition, gains=tuple(gains))
        case "overload":
            # Enough to clip on what is left after balancing, too.
            gains[sensor] *= 30 * spec.sensors[sensor].limit / size[sensor]
            return replace(condition, gains=tuple(gains))
        case "tach_dropout":
            return replace(condition, tach_dropouts=max(condition.tach_dropouts, 1 / 12))
        case "tach_lost":
            return replace(condition, tach_dropouts=1.0)
        case "tach_glints":
            return replace(condition, tach_glints=1 / 12)
        case "sudden_unbalance" | "lost_blade":
            plane, times = (0, 1.5) if fault == "sudden_unbalance" else (len(spec.planes) // 2, 6.0)
            unbalance = list(condition.unbalance)
            lost = times * max(abs(unbalance[plane]), 10 * spec.permissible)
            unbalance[plane] += cmath.rect(lost, cmath.phase(unbalance[plane]) + 1.6)
            return replace(condition, unbalance=tuple(unbalance))
    return condition
