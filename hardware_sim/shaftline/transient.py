"""The shaft line's motion through a shock, a lost blade or a rub."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hardware_sim.shaftline.expansion import Expansion, choose
from hardware_sim.shaftline.integration import (
    Event,
    Integration,
    Piece,
    base_translation,
    rest_offsets,
    unbalance_loads,
)
from hardware_sim.shaftline.model import Model
from hardware_sim.shaftline.parts import RPM, Real, matrix
from hardware_sim.shaftline.rub import VERDICTS, ContactLog, Rub, Verdict

# Beyond this share of its length no shaft is elastic any more, and the run stops.
_BROKEN = 0.02
# Contact is followed in full once the free motion has used this share of a clearance.
_NEAR = 0.95


@dataclass(frozen=True)
class Transient:
    """Histories are indexed [sample, place, direction]. Peaks are sizes of vectors, taken before thinning."""

    time: Real
    rpm: Real
    base: Real  # [sample]: displacement, velocity, acceleration
    stations: tuple[float, ...]
    displacement: Real  # from the base and the sag
    acceleration: Real  # absolute
    bearing_loads: Real  # on the housings, weight included
    contact_forces: Real  # [sample, contact]: the largest normal force until the next sample
    contact_orbits: Real  # from the stator's centre
    peak_displacement: Real
    peak_acceleration: Real
    peak_bearing_loads: Real
    mode_shares: dict[str, float]  # of the strain energy over the run
    rubs: tuple[Rub, ...]
    modes: tuple[int, int]
    step: float
    shortest_period: float
    warnings: tuple[str, ...]

    @property
    def verdict(self) -> Verdict:
        return max((rub.verdict for rub in self.rubs), key=list(VERDICTS).index, default="none")

    @property
    def contact(self) -> bool:
        return self.verdict != "none"


def simulate(model: Model, event: Event, progress: Callable[[float], None] | None = None) -> Transient:
    """Runs without the cost of contact first, and again with it if the rotor comes near a stator."""
    report = progress or (lambda fraction: None)
    share = 0.1 if model.line.contacts else 1.0
    result = _run(model, event, False, lambda fraction: report(share * fraction))
    if result is None:
        result = _run(model, event, True, lambda fraction: report(share + (1 - share) * fraction))
    assert result is not None
    report(1.0)
    return result


def _run(model: Model, event: Event, touching: bool, report: Callable[[float], None]) -> Transient | None:
    warnings = []
    if event.modes is None:
        inertia = (model.matrices.mass @ base_translation(model, event.shock)).astype(complex)
        frequencies = [model.line.speed, event.shock.frequency if event.shock else 0.0]
        expansion, converged = choose(model, [*unbalance_loads(model), inertia], frequencies, touching)
        if not converged:
            warnings.append(
                f"{max(expansion.counts)} modes a direction do not quite match the full model. "
                "Run again with more modes, and compare."
            )
    else:
        expansion = Expansion.of(model, event.modes)
    integration = Integration(model, expansion, event, touching)
    history = _History(model, expansion, integration, event)
    allowed = (_NEAR - 1) * integration.system.stators[:, 0]
    for piece in integration.pieces():
        if not touching and np.any(piece.contacts[:, :, 3] > allowed):
            return None
        if not history.add(piece):
            break
        report(piece.time[-1] / event.duration)
    return history.result(warnings)


class _History:
    """Turns the modal coordinates into physical results as they come, and thins them for keeping."""

    def __init__(self, model: Model, expansion: Expansion, integration: Integration, event: Event) -> None:
        self._model, self._expansion, self._integration = model, expansion, integration
        line, shapes = model.line, expansion.shapes
        self._stations = model.stations
        picks = np.vstack([model.pick(model.deflection(position)) for position in self._stations])
        self._at_stations = (picks @ shapes).T
        # The modes that are left out are stiff, and follow the base.
        self._left_out = picks @ (
            base_translation(model, event.shock) - shapes @ integration.system.base_share
        )
        films = list(zip(line.supports, model.films, strict=True))
        springs = np.vstack([matrix(support.stiffness) @ film for support, film in films])
        dampers = np.vstack([matrix(support.damping) @ film for support, film in films])
        self._springs, self._dampers = (springs @ shapes).T, (dampers @ shapes).T
        self._weight = model.weight_on_bearings.ravel()
        self._gaps = integration.system.gaps.reshape(-1, shapes.shape[1]).T
        self._logs = [ContactLog(index, contact) for index, contact in enumerate(line.contacts)]
        # No node moves further than the size of T times this.
        self._reach = float(np.linalg.norm(model.shaft(shapes), axis=2).max())
        self._kept: list[list[Real]] = []
        self._peaks = [np.zeros(len(places)) for places in (self._stations, self._stations, films)]
        self._forces = np.zeros((integration.steps // integration.stride + 1, len(line.contacts)))
        self._squares = np.zeros(shapes.shape[1])
        self._broken = False

    def add(self, piece: Piece) -> bool:
        """False once the motion has run away."""
        piece = self._while_elastic(piece)
        count = len(piece.time)
        if count == 0:
            return False
        loads = piece.coordinates @ self._springs + piece.rates @ self._dampers + self._weight
        vectors = [
            (piece.coordinates @ self._at_stations).reshape(count, -1, 2),
            (piece.accelerations @ self._at_stations + piece.base[:, 2:] * self._left_out).reshape(
                count, -1, 2
            ),
            loads.reshape(count, -1, 2),
        ]
        for index, (log, contact) in enumerate(zip(self._logs, self._model.line.contacts, strict=True)):
            log.add(piece)
            if contact.in_housing:
                vectors[2][:, self._model.support_at(contact.position)] -= piece.contacts[:, index, :2]
        for peak, vector in zip(self._peaks, vectors, strict=True):
            sizes = np.abs(vector.view(complex)[..., 0].T, order="C")
            np.maximum(peak, sizes.max(axis=1), out=peak)
        spacing = piece.steps[1] - piece.steps[0] if count > 1 else 1
        self._squares += spacing * np.einsum("ij,ij->j", piece.coordinates, piece.coordinates)

        stride = self._integration.stride
        if piece.contacts[:, :, 2].any():
            np.maximum.at(self._forces, piece.steps // stride, piece.contacts[:, :, 2])
        rows = slice(-piece.steps[0] % stride // spacing, None, stride // spacing)
        in_stators = [piece.coordinates[rows] @ self._gaps, piece.rates[rows] @ self._gaps]
        thinned = [values[rows].copy() for values in (piece.time, piece.speed, piece.base, *vectors)]
        self._kept.append(thinned + in_stators)
        return not self._broken

    def _while_elastic(self, piece: Piece) -> Piece:
        limit = _BROKEN * self._model.line.length
        with np.errstate(all="ignore"):
            if self._reach**2 * np.einsum("ij,ij->i", piece.coordinates, piece.coordinates).max() <= limit**2:
                return piece
            deflections = self._model.shaft(self._expansion.shapes) @ piece.coordinates.T
            elastic = abs(deflections).max(axis=(0, 1)) <= limit
        if elastic.all():
            return piece
        self._broken = True
        count = int(np.argmin(elastic))
        if piece.steps[count] <= self._integration.stride:
            raise ValueError(
                f"The shaft bends by more than {_BROKEN:.0%} of its length from the start. Check the "
                "units of the unbalance (kg m) and the shock, and that the speed is no undamped critical."
            )
        return Piece(*(values[:count] for values in vars(piece).values()))

    def result(self, warnings: list[str]) -> Transient:
        model, integration = self._model, self._integration
        time, speed, base, displacement, acceleration, loads, offsets, rates = (
            np.concatenate(parts) for parts in zip(*self._kept, strict=True)
        )
        orbits = offsets.reshape(len(time), -1, 2) + rest_offsets(model)
        states = np.concatenate([orbits, rates.reshape(orbits.shape)], axis=2)
        forces = self._forces[: len(time)]
        stalled = speed[-1] < speed[0] / 2
        if self._broken:
            warnings.append(
                f"The run stops at {time[-1]:.4g} s, where the shaft has bent by {_BROKEN:.0%} of its "
                "length: the motion runs away."
            )
        elif stalled:
            warnings.append("Friction takes more than half of the rotor's speed.")
        lowest = min(modes.frequencies[0] for modes in model.modes)
        period = 2 * math.pi / min(lowest, model.line.speed or lowest)
        rubs = [
            log.rub(time, forces[:, index], states[:, index], period, self._broken or stalled)
            for index, log in enumerate(self._logs)
        ]
        warnings += [f"{rub.name} is touched from the very start." for rub in rubs if rub.first == 0]
        energies = self._squares * self._expansion.frequencies**2
        shares = energies / (energies.sum() or 1.0)
        return Transient(
            time=time,
            rpm=speed / RPM,
            base=base,
            stations=self._stations,
            displacement=displacement,
            acceleration=acceleration,
            bearing_loads=loads,
            contact_forces=forces,
            contact_orbits=orbits,
            peak_displacement=self._peaks[0],
            peak_acceleration=self._peaks[1],
            peak_bearing_loads=self._peaks[2],
            mode_shares=dict(zip(self._expansion.labels, shares.tolist(), strict=True)),
            rubs=tuple(rubs),
            modes=self._expansion.counts,
            step=integration.step,
            shortest_period=integration.shortest_period,
            warnings=tuple(warnings),
        )
