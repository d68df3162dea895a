"""A machine that can be started, stopped, weighted and sampled.

machine = demo_machine("fan")
machine.fit_weight(0, 0.02j)      # 20 g at 90 degrees against rotation, in the first plane
machine.start()
samples = machine.sample(51_200)  # a row for each sensor, then the tach
"""

import cmath
import math
import threading
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from hardware_sim.condition import Condition, Truth, filled
from hardware_sim.faults import FAULTS, SENSOR_FAULTS, with_fault
from hardware_sim.rotor import Rotor, Vectors, sensed
from hardware_sim.spec import RPM, MachineSpec, require, require_one_of

if TYPE_CHECKING:
    from hardware_sim.sampler import Sampler

TABLE_STEPS = 512  # speeds between standstill and the working speed at which the response is worked out
MAX_VALUES = 2**29  # in one block: 2 GiB

# What the sensors give at some speeds for 1 kg m in each plane, and for 1 m of runout.
_Response = tuple[Vectors, Vectors]


class Machine:
    """Stands still at first. Time passes only as samples are taken. Any thread may call any method.

    The same seed, with the same actions at the same samples, gives the same samples however they are cut.
    """

    FAULTS = FAULTS

    def __init__(self, spec: MachineSpec, rotor: Rotor, condition: Condition, seed: int = 0) -> None:
        condition.check(spec)
        self.spec = spec
        self.seed = seed
        self.rotor = rotor
        self.condition = condition  # before any injected fault
        self._lock = threading.RLock()
        self._random = random_stream(seed, 0)
        self._key = int(self._random.integers(2**62))
        self._radii = np.array([plane.radius for plane in spec.planes])
        self._weights: dict[int, complex] = {}
        self._faults: dict[tuple[str, int], None] = {}
        self._faulty = condition
        self._slip = 1 + 0j
        self._scatter = np.ones(len(spec.sensors), complex)
        self._rotor_turned = self._elements_turned = False
        self._target = 0.0
        self._starts = 0
        self._sampler: Sampler | None = None
        self._changed = True

    @property
    def rate(self) -> float:
        return self.spec.rate

    @property
    def rpm(self) -> float:
        """The true speed now."""
        return self._sampler.rpm if self._sampler else 0.0

    @property
    def target_rpm(self) -> float:
        """The speed that the drive is set to; 0 when it is off."""
        return self._target

    @property
    def stopped(self) -> bool:
        with self._lock:
            return self._target == 0 and self.rpm == 0

    @property
    def at_speed(self) -> bool:
        with self._lock:
            setpoint = self._sampler.setpoint_rpm if self._sampler else 0.0
            return self._target > 0 and math.isclose(setpoint, self._target)

    @property
    def starts(self) -> int:
        return self._starts

    @property
    def weights(self) -> dict[int, complex]:
        """The sum of the weights in each plane that has any, in kg."""
        with self._lock:
            return dict(self._weights)

    @property
    def rotor_turned(self) -> bool:
        return self._rotor_turned

    @property
    def elements_turned(self) -> bool:
        return self._elements_turned

    @property
    def faults(self) -> tuple[str, ...]:
        with self._lock:
            return tuple(dict.fromkeys(name for name, _ in self._faults))

    def start(self, rpm: float | None = None, *, at_once: bool = False) -> None:
        """Run up to `rpm` (the working speed if None), or change speed. `at_once` leaves out the run-up."""
        rpm = self.spec.rpm if rpm is None else rpm
        require("speed (rpm)", rpm, 1, self.spec.max_rpm)
        with self._lock:
            if self._target == 0:
                self._starts += 1
                slip = cmath.exp(2j * math.pi * self._random.random())
                self._slip = slip if self.spec.drive == "clutch" else 1
                kicks = self._random.standard_normal(2 * len(self._scatter)).view(complex)
                self._scatter = 1 + self.condition.scatter * kicks / math.sqrt(2)
            self._drive(float(rpm), at_once)

    def stop(self, *, at_once: bool = False) -> None:
        """Switch off. The rotor coasts down as samples are taken, unless `at_once`."""
        with self._lock:
            self._drive(0.0, at_once)

    def _drive(self, rpm: float, at_once: bool) -> None:
        self._target = rpm
        self._changed = True
        if at_once:
            self._ready().jump(rpm)

    def set_weights(self, weights: Mapping[int, complex]) -> None:
        """Leave just these on the rotor: kg at each plane's radius, from its mark against rotation."""
        for plane, weight in weights.items():
            self._check_plane(plane)
            require("mass of a weight (kg)", abs(weight), 0, self.spec.rotor_mass)
        with self._lock:
            self._hands_on("change its weights")
            self._weights = {int(plane): complex(weight) for plane, weight in weights.items() if weight}

    def fit_weight(self, plane: int, weight: complex) -> None:
        """Add a weight to those in the plane. Planes count from 0."""
        with self._lock:
            self.set_weights({**self._weights, plane: self._weights.get(plane, 0) + weight})

    def remove_weights(self, plane: int | None = None) -> None:
        with self._lock:
            self.set_weights({} if plane is None else {**self._weights, plane: 0})

    def turn_rotor(self) -> None:
        """Turn the rotor by 180 degrees against the other units."""
        if not self.spec.can_turn_rotor:
            raise ValueError("This machine's rotor cannot be turned against its drive.")
        with self._lock:
            self._hands_on("turn it by hand")
            self._rotor_turned = not self._rotor_turned

    def turn_elements(self) -> None:
        """Turn the pulleys, gears or coupling halves by 180 degrees on the shaft."""
        if not self.spec.can_turn_elements:
            raise ValueError("This machine's drive elements cannot be turned on the shaft.")
        with self._lock:
            self._hands_on("turn its drive elements")
            self._elements_turned = not self._elements_turned

    def _check_plane(self, plane: int) -> None:
        if plane not in range(len(self._radii)):
            raise ValueError(f"There is no plane {plane + 1}: this machine has {len(self._radii)}.")

    def _hands_on(self, action: str) -> None:
        if not self.stopped:
            raise ValueError(f"The rotor is turning. Stop it, and wait until it stands, before you {action}.")
        self._changed = True

    def inject(self, fault: str, sensor: int = 0) -> None:
        """Bring on one of `FAULTS`. `sensor` says which one a sensor's fault strikes."""
        require_one_of("fault", fault, tuple(FAULTS))
        if sensor not in range(len(self.spec.sensors)):
            raise ValueError(f"There is no sensor {sensor + 1}: this machine has {len(self.spec.sensors)}.")
        with self._lock:
            self._set_faults({**self._faults, (fault, sensor if fault in SENSOR_FAULTS else 0): None})

    def clear_faults(self, fault: str | None = None) -> None:
        """Mend one kind of fault, or all."""
        with self._lock:
            self._set_faults({key: None for key in self._faults if fault not in (None, key[0])})

    def _set_faults(self, faults: dict[tuple[str, int], None]) -> None:
        condition = self.condition
        for fault, sensor in faults:
            condition = with_fault(condition, fault, sensor, self.spec, self._size)
        self._faults, self._faulty, self._changed = faults, condition, True

    def sample(self, count: int) -> NDArray[np.float32]:
        """The next `count` samples as `(sensors + 1, count)`. `sample(0)` only compiles the kernel."""
        require("number of samples", count, 0, MAX_VALUES // (len(self.spec.sensors) + 1))
        with self._lock:
            return self._ready().sample(count)

    def skip(self, count: int) -> None:
        """Let `count` samples go by unread."""
        require("number of samples", count, 0, 30 * 86_400 * self.rate)
        with self._lock:
            self._ready().skip(count)

    def _ready(self) -> "Sampler":
        if self._sampler is None:
            from hardware_sim.sampler import Sampler

            self._sampler = Sampler(self.spec, self._key)
        if self._changed:
            step, response = self._table
            self._sampler.set_up(self._target, self._faulty, self._total(sum(self._parts(response))), step)
            self._changed = False
        return self._sampler

    @property
    def truth(self) -> Truth:
        """At the working speed. For tests and teaching: nothing that estimates may look."""
        return self.truth_at(self.spec.rpm)

    def truth_at(self, rpm: float) -> Truth:
        response = self._response(np.array([rpm], float))
        with self._lock:
            informative, runout, foreign = (part[0] for part in self._parts(response))
            as_found = np.array(self._faulty.unbalance, complex)
            return Truth(
                rpm=rpm,
                unbalance=self._unbalance(),
                as_found=as_found,
                informative=informative,
                runout=runout,
                foreign=foreign,
                total=self._total(informative + runout + foreign),
                influence=response[0][0] * self._radii * self._frames()[0],
                correction=-as_found / self._radii,
                critical_rpm=self._critical_rpm,
            )

    @cached_property
    def _critical_rpm(self) -> tuple[float, ...]:
        return self.rotor.critical_rpm

    def _response(self, rpm: NDArray[np.float64]) -> _Response:
        omega = rpm * RPM
        factors = sensed(omega, self.spec.sensors)
        return factors[:, :, None] * self.rotor.response(omega, self.spec.planes, self.spec.sensors), factors

    @cached_property
    def _table(self) -> tuple[float, _Response]:
        step = max(self.spec.speeds) / TABLE_STEPS
        return step, self._response(np.arange(0, 1.25 * self.spec.max_rpm, step))

    @cached_property
    def _size(self) -> NDArray[np.float64]:
        """The as-found 1x at each sensor, or on a well balanced machine what its grade would allow."""
        influence = self._response(np.array([self.spec.rpm], float))[0][0]
        allowed = np.abs(influence).mean(axis=1) * self.spec.permissible
        size: NDArray[np.float64] = np.maximum(np.abs(influence @ self.condition.unbalance), allowed)
        return np.maximum(size, 1e-30)

    def _unbalance(self) -> Vectors:
        unbalance = np.array(self._faulty.unbalance, complex)
        for plane, weight in self._weights.items():
            unbalance[plane] += weight * self._radii[plane]
        return unbalance

    def _frames(self) -> tuple[complex, complex]:
        """How the rotor and the other units are turned against the tach mark."""
        offset = -self._slip if self._rotor_turned else self._slip
        return (1, offset) if self.spec.tach_on == "rotor" else (offset.conjugate(), 1)

    def _parts(self, response: _Response) -> tuple[Vectors, Vectors, Vectors]:
        influence, factors = response
        rotor, others = self._frames()
        elements = -rotor if self._elements_turned else rotor
        return (
            np.einsum("wsp,p->ws", influence, rotor * self._unbalance()),
            factors * (elements * filled(self.condition.runout, len(self.spec.sensors))),
            np.einsum("wsp,p->ws", influence, others * filled(self.condition.foreign, len(self._radii))),
        )

    def _total(self, linear: Vectors | int) -> Vectors:
        total: Vectors = linear * self._scatter
        if self.condition.nonlinearity:
            size = np.abs(total)
            total *= 1 + self.condition.nonlinearity * np.tanh(size / self._size) / math.tanh(1)
        return total


def random_stream(seed: int, purpose: int) -> np.random.Generator:
    if seed < 0:
        raise ValueError(f"The seed must not be negative, and {seed} is.")
    return np.random.default_rng([purpose, seed])
