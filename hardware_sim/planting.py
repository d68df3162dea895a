"""Gives a machine a seeded condition whose parts have chosen sizes."""

import math

import numpy as np

from hardware_sim.condition import Condition, Tone
from hardware_sim.machine import Machine, random_stream
from hardware_sim.rotor import Rotor, Vectors, sensed
from hardware_sim.spec import RPM, MachineSpec, require

HARMONICS = {2.0: 0.12, 3.0: 0.04}  # order: size in velocity, against the unbalance's 1x
RUMBLE = 0.005  # share of the broadband noise's variance


def plant(
    spec: MachineSpec,
    rotor: Rotor,
    seed: int = 0,
    *,
    foreign: float = 0.0,
    runout: float = 0.0,
    share: float = 0.6,
    hum: float = 0.0,
    wander: float = 0.0005,
    scatter: float = 0.001,
    nonlinearity: float = 0.0,
) -> Machine:
    """A machine with 18 to 32 times its permissible unbalance, at random angles.

    `foreign`, `runout` and `hum` (50 Hz) are sizes against the unbalance's 1x at the working speed. `share`
    is the part of each sensor's variance that is 1x as found, on average over a clutch's starts. Harmonics
    and hum count among the rest, and noise makes it up.
    """
    require("1x share of the variance", share, 1e-9, 1)
    random = random_stream(seed, 1)
    planes, sensors = len(spec.planes), len(spec.sensors)

    def anywhere(count: int) -> Vectors:
        return np.asarray(np.exp(2j * math.pi * random.random(count)), complex)

    omega = np.array([spec.rpm * RPM])
    factors = sensed(omega, spec.sensors)[0]
    displacement = rotor.response(omega, spec.planes, spec.sensors)[0]
    influence = factors[:, None] * displacement
    unbalance = spec.permissible / planes * random.uniform(18, 32, planes) * anywhere(planes)
    moved = np.abs(displacement @ unbalance)
    size = np.abs(influence @ unbalance)

    bent = runout * moved * anywhere(sensors)
    # Exact at each sensor where there are as many planes; otherwise over all the sensors together.
    others = np.linalg.lstsq(displacement, moved * anywhere(sensors))[0]
    others *= foreign * np.linalg.norm(moved) / np.linalg.norm(displacement @ others)

    slope = np.array([sensor.derivative - 1 for sensor in spec.sensors])
    angles = np.array([sensor.angle for sensor in spec.sensors])
    tones = [
        Tone(tuple(part * size * order**slope * anywhere(1) * np.exp(1j * angles)), order=order)
        for order, part in HARMONICS.items()
    ]
    if hum:
        tones.append(Tone(tuple(hum * size + 0j), hz=50.0))

    own, beside = influence @ unbalance + factors * bent, influence @ others
    power = abs(own) ** 2 + abs(beside) ** 2 if spec.drive == "clutch" else abs(own + beside) ** 2
    lines = sum(np.abs(tone.vectors) ** 2 for tone in tones)
    variance = np.maximum(power * (1 / share - 1) - lines, 0) / 2
    condition = Condition(
        unbalance=tuple(unbalance),
        runout=tuple(bent),
        foreign=tuple(others),
        tones=tuple(tones),
        noise=tuple(np.sqrt((1 - RUMBLE) * variance)),
        rumble=tuple(np.sqrt(RUMBLE * variance)),
        wander=wander,
        scatter=scatter,
        nonlinearity=nonlinearity,
    )
    return Machine(spec, rotor, condition, seed)
