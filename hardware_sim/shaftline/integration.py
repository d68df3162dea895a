"""Sets the modal equations up for the kernel, chooses the step, and runs them piece by piece."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hardware_sim.shaftline.expansion import Expansion, closed_contacts
from hardware_sim.shaftline.leap import Leap
from hardware_sim.shaftline.model import Model
from hardware_sim.shaftline.parts import Complex, Real, Unbalance
from hardware_sim.shaftline.shock import Shock
from hardware_sim.shaftline.steady import unbalance_response

MAX_REVOLUTIONS = 20_000
# Steps times the square of the number of modes (and a step's fixed cost): some minutes of work.
_MAX_WORK = 3e11
_SAMPLES = 20_000
# Samples times stations, supports and contacts: about a gigabyte while it is worked on.
_MAX_KEPT = 8e6
_PIECE = 2047


@dataclass(frozen=True)
class Event:
    """What happens, and how it is followed. `modes` (a direction) and `step` are chosen if None."""

    duration: float
    shock: Shock | None = None
    start: Literal["steady", "rest"] = "steady"
    hold_speed: bool = False
    modes: int | None = None
    step: float | None = None


@dataclass(frozen=True)
class Piece:
    """A row for each of some evenly spaced steps."""

    steps: NDArray[np.int64]
    time: Real
    coordinates: Real
    rates: Real
    accelerations: Real  # of V
    speed: Real
    contacts: Real  # [step, contact]: x and y of the force on the rotor, normal force, depth
    base: Real  # displacement, velocity, acceleration


def unbalance_loads(model: Model) -> list[Complex]:
    """The standing unbalance, then what each lost blade adds."""
    losses = [[Unbalance(loss.position, -loss.amount)] for loss in model.line.blade_losses]
    return [model.unbalance(unbalances) for unbalances in (model.line.unbalances, *losses)]


def base_translation(model: Model, shock: Shock | None) -> Real:
    """How far each coordinate goes when the whole machine moves a metre with the base."""
    if shock is None:
        return np.zeros(model.size)
    return np.asarray([math.cos(shock.direction), math.sin(shock.direction)] @ model.translation)


def rest_offsets(model: Model) -> Real:
    """Where the resting rotor's centre lies in each stator."""
    offsets = [
        (0 if contact.aligned else gap @ model.sag) - np.array(contact.offset)
        for contact, gap in zip(model.line.contacts, model.gaps, strict=True)
    ]
    return np.reshape(offsets, (-1, 2))


class Integration:
    """With `touching` False the stators are watched, but no contact can be followed.

    Quiet stretches are then passed `hop` steps at a time. Results are to be kept every `stride` steps.
    """

    def __init__(self, model: Model, expansion: Expansion, event: Event, touching: bool) -> None:
        from hardware_sim.shaftline.kernel import System

        self._model, self._event = model, event
        line, shapes, matrices = model.line, expansion.shapes, expansion.matrices
        size = shapes.shape[1]
        inverse = np.linalg.inv(matrices.mass)
        damping, stiffness = matrices.at(line.speed)
        loads = np.array(unbalance_loads(model)) @ shapes
        gaps = np.reshape([gap @ shapes for gap in model.gaps], (-1, 2, size))
        stators = [
            (
                *(contact.clearance, contact.stiffness, contact.damping, contact.restitution**2),
                *(contact.friction, (contact.diameter or model.diameter(contact.position)) / 2, *offset),
            )
            for contact, offset in zip(line.contacts, rest_offsets(model), strict=True)
        ]
        self.system = System(
            restoring=inverse @ np.hstack([stiffness, damping]),
            with_speed=inverse @ np.hstack([matrices.whirl, matrices.gyroscopic]),
            start_speed=float(line.speed),
            slowing=0.0 if event.hold_speed else 1 / model.polar_inertia,
            base_share=inverse @ (shapes.T @ (model.matrices.mass @ base_translation(model, event.shock))),
            unbalances=np.stack([loads.real, loads.imag], axis=1) @ inverse.T,
            gaps=gaps,
            pushes=gaps @ inverse.T,
            stators=np.array(stators, dtype=float).reshape(-1, 8),
        )
        self._start = np.zeros(2 * size + 2 + len(gaps))
        self._start[2 * size + 1] = line.speed
        if event.start == "steady":
            steady = unbalance_response(matrices, loads[0], line.speed)
            self._start[: 2 * size] = np.concatenate([steady.real, line.speed * steady.imag])
        self.shortest_period = self._shortest_period(expansion, touching)
        self._divide(expansion, touching)

    def _shortest_period(self, expansion: Expansion, touching: bool) -> float:
        system, line = self.system, self._model.line
        added = closed_contacts(self._model, list(system.gaps)) if touching else 0.0
        fastest = float(abs(np.linalg.eigvals(expansion.matrices.state_matrix(line.speed, added))).max())
        for stator, gap, push in zip(system.stators, system.gaps, system.pushes, strict=True):
            if touching:
                # The contact's damper, and the rotor twisting on the friction spring.
                twisting = stator[5] * math.sqrt(stator[1] * system.slowing) if stator[4] else 0.0
                fastest = max(fastest, stator[2] * float((gap @ push.T).max()), twisting)
        return 2 * math.pi / fastest

    def _longest_step(self, touching: bool) -> float:
        event = self._event
        if event.step is not None:
            if event.step > self.shortest_period / 10:
                raise ValueError(
                    f"A step of {event.step:g} s is too long: a tenth of the shortest period is "
                    f"{self.shortest_period / 10:.3g} s. Shorten the step, or leave it out."
                )
            return event.step
        return min(self.shortest_period / (20 if touching else 10), self._finest_detail())

    @property
    def _carrying_period(self) -> float:
        """Of the rotation or the lowest modes, which carry the result."""
        model = self._model
        return 2 * math.pi / max(model.line.speed, *(float(modes.frequencies[0]) for modes in model.modes))

    def _finest_detail(self) -> float:
        """The longest time between two looks at the motion that misses no peak by more than 0.2 %."""
        event = self._event
        of_shock = event.shock.longest_step if event.shock else math.inf
        return min(self._carrying_period / 50, event.duration / 200, of_shock)

    def _divide(self, expansion: Expansion, touching: bool) -> None:
        duration, longest = self._event.duration, self._longest_step(touching)
        revolutions = self._model.line.rpm / 60 * duration
        if revolutions > MAX_REVOLUTIONS:
            raise ValueError(
                f"The run lasts {revolutions:,.0f} revolutions, and {MAX_REVOLUTIONS:,} are allowed. "
                "Shorten the duration."
            )
        detail = self._finest_detail()
        self.hop = 1 if touching or self._event.step else math.ceil(detail / longest)
        looks = math.ceil(duration / (detail if self.hop > 1 else longest))
        thinning = max(1, int(looks // max(_SAMPLES, 24 * revolutions)))
        self.stride = self.hop * thinning
        self.steps = self.stride * math.ceil(looks / thinning)
        self.step = duration / self.steps
        line = self._model.line
        if (
            looks / thinning * (len(self._model.stations) + len(line.supports) + len(line.contacts))
            > _MAX_KEPT
        ):
            raise ValueError(
                "The results would be too large to keep. Shorten the duration, or list fewer stations."
            )
        self._busy = [(0, self.steps + 1)] if touching else self._busy_stretches()
        rows = self.steps / self.hop + sum(stop - start for start, stop in self._busy)
        size = len(expansion.frequencies)
        if not (rows * (size**2 + 200) <= _MAX_WORK and self.steps < 1e12):
            raise ValueError(
                f"The run needs {float(self.steps):.2g} steps of {self.step:.2g} s with {size} modes: "
                "too many. Shorten the duration, ask for fewer modes, or soften the stiffest parts."
            )

    def _busy_stretches(self) -> list[tuple[int, int]]:
        """The steps in which a load changes, and a while longer for the high modes that this sets ringing."""
        shock, leap = self._event.shock, self.hop * self.step
        spans = [(loss.time, loss.time) for loss in self._model.line.blade_losses]
        spans += [(shock.start, shock.end)] if shock else []
        stretches = []
        for start, end in sorted(spans):
            first, last = math.floor(start / leap) - 1, math.ceil((end + self._carrying_period / 2) / leap)
            if first * self.hop <= self.steps:
                stretches.append((max(first, 0) * self.hop, min(last * self.hop, self.steps + 1)))
        return stretches

    def pieces(self) -> Iterator[Piece]:
        """The motion from 0 to the duration, both included."""
        state, done = self._start.copy(), 0
        for start, stop in [*self._busy, (self.steps + 1, self.steps + 1)]:
            if done < start:
                yield from self._leaping(state, done, start)
            yield from self._stepping(state, max(done, start), stop)
            done = max(done, stop)

    def _base(self, time: Real) -> Real:
        return self._event.shock.motion(time) if self._event.shock else np.zeros((3, len(time)))

    def _stepping(self, state: Real, start: int, stop: int) -> Iterator[Piece]:
        from hardware_sim.shaftline.kernel import advance

        size, deepest = len(self.system.base_share), np.zeros(len(self.system.gaps))
        for first in range(start, stop, _PIECE):
            count = min(_PIECE, stop - first)
            steps = first + np.arange(count + 1)
            time = steps.astype(np.float64) * self.step
            base = self._base(time)
            record, contacts = np.empty((count, 3 * size + 1)), np.empty((count, len(deepest), 4))
            advance(self.system, state, deepest, self.step, self._drive(time, base), record, contacts)
            motion = record[:, :size], record[:, size : 2 * size], record[:, 2 * size : -1]
            yield Piece(steps[:-1], time[:-1], *motion, record[:, -1], contacts, base.T[:-1])

    def _leaping(self, state: Real, start: int, stop: int) -> Iterator[Piece]:
        system, speed = self.system, self.system.start_speed
        size, now = len(system.base_share), start * self.step
        acting = [True, *(loss.time <= now for loss in self._model.line.blade_losses)]
        leap = Leap(
            system.restoring, speed**2 * system.unbalances[acting].sum(axis=0).T, speed, self.step, self.hop
        )
        moved, drift, _ = self._base(np.array([now]))[:, 0]
        carried = np.concatenate([np.zeros(size), system.base_share * drift])
        latest = np.append(state[: 2 * size] - carried, [math.cos(speed * now), math.sin(speed * now)])
        for first in range(start, stop, _PIECE * self.hop):
            steps = np.arange(first, min(stop, first + _PIECE * self.hop), self.hop)
            time, base = steps.astype(np.float64) * self.step, np.zeros((len(steps), 3))
            base[:, 0], base[:, 1] = moved + drift * (time - now), drift
            contacts = np.zeros((len(steps), len(system.gaps), 4))
            # An unstable rotor may overflow, and the caller stops before those rows.
            with np.errstate(over="ignore", invalid="ignore"):
                rows = leap.rows(latest, len(steps) + 1)
                rows, latest = rows[:-1], rows[-1]
                for index, (gap, stator) in enumerate(zip(system.gaps, system.stators, strict=True)):
                    contacts[:, index, 3] = np.hypot(*(rows[:, :size] @ gap.T + stator[6:]).T) - stator[0]
                motion = rows[:, :size], rows[:, size:-2], rows @ leap.accelerations.T
            yield Piece(steps, time, *motion, np.full(len(steps), speed), contacts, base)
        state[: 2 * size], state[2 * size] = latest[:-2] + carried, speed * stop * self.step

    def _drive(self, time: Real, base: Real) -> Real:
        since = [time - loss.time for loss in self._model.line.blade_losses]
        values = np.array([base[1], np.ones_like(time), *(elapsed >= 0 for elapsed in since)])
        integrals = np.array([base[0], time, *(np.maximum(elapsed, 0) for elapsed in since)])
        drive = np.empty((2 * len(time) - 1, len(values)))
        drive[::2] = values.T
        # The midpoints make Simpson's rule exact, so a jump inside a step still gives the right impulse.
        drive[1::2] = (1.5 * np.diff(integrals) / self.step - (values[:, :-1] + values[:, 1:]) / 4).T
        return drive
