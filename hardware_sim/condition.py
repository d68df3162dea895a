"""What is wrong with a simulated machine. The estimators never see any of it."""

import cmath
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hardware_sim.rotor import Vectors
from hardware_sim.spec import MachineSpec, require


@dataclass(frozen=True)
class Tone:
    """A line in the spectrum at `order` times the speed, or else at a fixed `hz`.

    `vectors` has one entry for each sensor, in its unit. An order has that size at the working speed and
    follows the speed squared; a fixed tone goes on while the machine stands.
    """

    vectors: tuple[complex, ...]
    order: float = 0.0
    hz: float = 0.0


@dataclass(frozen=True)
class Condition:
    """Only `unbalance` is needed. An empty tuple means none of that."""

    unbalance: tuple[complex, ...]  # kg m in each plane
    runout: tuple[complex, ...] = ()  # m at each sensor, whatever the speed
    foreign: tuple[complex, ...] = ()  # the other units, as the kg m in each plane that would shake alike
    tones: tuple[Tone, ...] = ()
    noise: tuple[float, ...] = ()  # white, rms at each sensor at the working speed, in its unit
    rumble: tuple[float, ...] = ()  # likewise, falling off above `rumble_hz`
    rumble_hz: float = 5.0
    wander: float = 0.0  # rms share by which the speed strays, over about a second
    scatter: float = 0.0  # rms share by which each sensor's 1x differs from start to start
    nonlinearity: float = 0.0  # share by which the gain at the as-found 1x exceeds that at a small one
    tach_dropouts: float = 0.0  # share of the pulses that are missing
    tach_glints: float = 0.0  # share of the pulses that a stray one follows
    gains: tuple[float, ...] = ()  # of each sensor; 1 when it is sound

    def check(self, spec: MachineSpec) -> None:
        if not self.unbalance:
            raise ValueError("The unbalance needs one value for each plane.")
        for name, values, each, count in (
            ("unbalance", self.unbalance, "plane", len(spec.planes)),
            ("foreign unbalance", self.foreign, "plane", len(spec.planes)),
            ("runout", self.runout, "sensor", len(spec.sensors)),
            ("noise", self.noise, "sensor", len(spec.sensors)),
            ("rumble", self.rumble, "sensor", len(spec.sensors)),
            ("gain", self.gains, "sensor", len(spec.sensors)),
            *(("tone", tone.vectors, "sensor", len(spec.sensors)) for tone in self.tones),
        ):
            if len(values) not in (0, count) or not all(cmath.isfinite(value) for value in values):
                raise ValueError(f"The {name} needs one finite value for each {each}: {count} in all.")
        for tone in self.tones:
            require("order of a tone", tone.order, 0, 1e4)
            require("frequency of a tone (Hz)", tone.hz, 0, 1e7)
        require("corner of the rumble (Hz)", self.rumble_hz, 1e-3, 1e7)
        require("speed wander", self.wander, 0, 0.05)
        require("scatter between starts", self.scatter, 0, 1)
        require("non-linearity", self.nonlinearity, -0.9, 10)
        require("share of missing tach pulses", self.tach_dropouts, 0, 1)
        require("share of stray tach pulses", self.tach_glints, 0, 1)


def filled(values: tuple[complex, ...], count: int, default: float = 0.0) -> Vectors:
    return np.array(values, complex) if values else np.full(count, default, complex)


@dataclass(frozen=True, eq=False)
class Truth:
    """The machine as it stands. Vectors are 1x at `rpm`, from the tach edge, in each sensor's unit."""

    rpm: float
    unbalance: Vectors  # kg m in each plane with the weights on, from the rotor's own mark
    as_found: Vectors  # the same with no weights
    informative: Vectors  # Au: from `unbalance`
    runout: Vectors  # An
    foreign: Vectors  # Ac; behind a clutch, as of the latest start
    total: Vectors  # what the sensors get: the three, with this start's scatter and any non-linearity
    influence: Vectors  # [sensor, plane], for 1 kg at the plane's radius
    correction: Vectors  # kg in each plane that balance the rotor with no other weights on
    critical_rpm: tuple[float, ...]

    @property
    def removed(self) -> float:
        """The share of the unbalance that the weights have taken away, over all planes."""
        before: NDArray[np.float64] = np.abs(self.as_found)
        return float(1 - np.abs(self.unbalance).sum() / before.sum()) if before.any() else 0.0
