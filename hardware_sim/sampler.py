"""Turns a machine's present state into the kernel's arguments, and cuts its ticks into blocks."""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from hardware_sim import kernel
from hardware_sim.condition import Condition, filled
from hardware_sim.rotor import Vectors
from hardware_sim.spec import MachineSpec

TICK_SECONDS = 0.025
DROOP_HZ = 15.0


@functools.cache
def _edge(ringing: bool) -> NDArray[np.float64]:
    """A converter's answer to a step. It is symmetric, so it is halfway up at the true time."""
    reach = kernel.EDGE_REACH
    steps = 2 * reach * kernel.EDGE_STEPS
    time = (np.arange(steps) + 0.5) / kernel.EDGE_STEPS - reach
    impulse = np.sinc(0.9 * time) * np.hanning(steps) if ringing else np.exp(-0.5 * (time / 0.8) ** 2)
    return np.concatenate([[0.0], np.cumsum(impulse) / impulse.sum()])


class Sampler:
    """A change takes effect with the next tick. Not thread-safe: `Machine` holds the lock."""

    def __init__(self, spec: MachineSpec, key: int) -> None:
        self._spec = spec
        self._key = key
        self._tick = min(max(2 ** round(math.log2(spec.rate * TICK_SECONDS)), 8), 1024)
        self._state = np.zeros(kernel.STATE_SIZE)
        self._state[kernel.TURNS] = 0.7 / spec.tach.pulses_per_revolution  # parked clear of the mark
        self._rumble = np.zeros(len(spec.sensors))
        self._left = np.empty((len(spec.sensors) + 1, 0), np.float32)

    @property
    def rpm(self) -> float:
        return 60 * float(self._state[kernel.SPEED])

    @property
    def setpoint_rpm(self) -> float:
        return 60 * float(self._state[kernel.SETPOINT])

    def jump(self, rpm: float) -> None:
        self._state[kernel.SETPOINT] = rpm / 60
        self._state[kernel.SPEED] = rpm / 60 * (1 + self._motion.wander * self._state[kernel.WANDER])
        self._left = self._left[:, :0]

    def set_up(self, target_rpm: float, condition: Condition, table: Vectors, step_rpm: float) -> None:
        """`table` is the 1x as `[speed, sensor]`, from standstill in steps of `step_rpm`."""
        spec, count = self._spec, len(self._spec.sensors)
        working = spec.rpm / 60
        gains = filled(condition.gains, count, 1.0).real
        # Every number is made a float, or numba would compile again for each mix of types.
        self._motion = kernel.Motion(
            float(spec.rate),
            self._tick,
            self._key,
            working,
            target_rpm / 60,
            working / spec.run_up_seconds,
            working / spec.coast_down_seconds,
            float(condition.wander),
        )
        self._signals = kernel.Signals(
            np.ascontiguousarray(table * gains),
            step_rpm / 60,
            np.array([tone.order for tone in condition.tones], float),
            np.array([tone.hz for tone in condition.tones], float),
            np.array([filled(tone.vectors, count) for tone in condition.tones], complex).reshape(-1, count)
            * gains,
            filled(condition.noise, count).real * gains,
            filled(condition.rumble, count).real * gains,
            math.exp(-2 * math.pi * condition.rumble_hz / spec.rate),
            np.array([sensor.offset for sensor in spec.sensors]) * (gains != 0),
            np.array([*(sensor.limit for sensor in spec.sensors), spec.tach.limit], float),
            2.0 ** (spec.bits - 1),
        )
        tach = spec.tach
        self._tach = kernel.Tach(
            _edge(tach.kind == "ringing"),
            float(tach.pulses_per_revolution),
            float(tach.duty),
            tach.rest,
            tach.height,
            tach.noise * abs(tach.height),
            tach.kind == "magnetic",
            -math.expm1(-2 * math.pi * DROOP_HZ / spec.rate) if tach.kind == "droop" else 0.0,
            float(condition.tach_dropouts),
            float(condition.tach_glints),
        )

    def sample(self, count: int) -> NDArray[np.float32]:
        rows, held = self._left.shape
        ticks = max(-((held - count) // self._tick), 0)
        out = np.empty((rows, held + ticks * self._tick), np.float32)
        out[:, :held] = self._left
        kernel.synthesise(out, held, self._state, self._rumble, self._motion, self._signals, self._tach)
        self._left = out[:, count:].copy()
        return np.ascontiguousarray(out[:, :count])

    def skip(self, count: int) -> None:
        held = min(self._left.shape[1], count)
        self._left = self._left[:, held:]
        ticks, rest = divmod(count - held, self._tick)
        kernel.coast(self._state, self._motion, ticks)
        self.sample(rest)
