"""Everything that is worked out for one shaft line: modes, stability, unbalance response and transient."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hardware_sim.shaftline.expansion import MAX_MODES, Expansion
from hardware_sim.shaftline.integration import Event, unbalance_loads
from hardware_sim.shaftline.model import Model
from hardware_sim.shaftline.parts import RPM, Complex, Real, ShaftLine
from hardware_sim.shaftline.steady import DampedMode, Stability, unbalance_response
from hardware_sim.shaftline.transient import Transient, simulate

SHOWN_MODES = 6
SETTLED = 0.05
_RESPONSE_SPEEDS = 150
_STABILITY_SPEEDS = 21


@dataclass(frozen=True)
class Disturbance:
    """What the event adds to the steady vibration that the rotor is left with."""

    displacement: Real  # [sample, station, direction]
    peaks: Real  # horizontal and vertical, over all stations
    peak_times: Real
    settling: float | None  # from the event's start until it stays within SETTLED of its peak


@dataclass(frozen=True)
class Study:
    model: Model
    event: Event
    frequencies: tuple[Real, Real]  # horizontal and vertical, rad/s
    shapes: tuple[Real, Real]  # [mode, node], the largest deflection of the shaft or a support's body being 1
    damped_modes: list[DampedMode]
    stable: bool
    margin: float | None
    onset_rpm: float | None
    campbell: Real  # rows of rpm, frequency, logarithmic decrement, 1 if forward
    response_rpm: Real
    response: Complex  # [speed, station, direction]
    transient: Transient
    disturbance: Disturbance | None
    warnings: tuple[str, ...]

    @property
    def natural_frequencies(self) -> Real:
        return np.sort(np.concatenate(self.frequencies))


def study(
    line: ShaftLine,
    event: Event,
    top_rpm: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Study:
    """The sweeps run up to `top_rpm`, or else a third beyond the running speed or the lowest modes."""
    report = progress or (lambda fraction: None)
    model = Model(line)
    transient = simulate(model, event, lambda fraction: report(0.7 * fraction))
    horizontal, vertical = (modes.frequencies[:SHOWN_MODES] for modes in model.modes)
    top = top_rpm * RPM if top_rpm else 4 / 3 * max(line.speed, horizontal[0], vertical[0])

    stability = Stability(model)
    stable, margin, onset = stability.is_stable(line.speed), stability.margin(), stability.onset(top)
    damped = stability.modes(line.speed)
    campbell = []
    for speed in np.linspace(0, top, _STABILITY_SPEEDS):
        modes = [mode for mode in stability.modes(speed) if mode.frequency < 1.5 * top]
        campbell += [(speed / RPM, mode.frequency, mode.log_decrement, mode.forward) for mode in modes]
        report(0.75 + 0.1 * speed / top)

    # A sharp peak would slip between evenly spaced speeds.
    peaks = [
        mode.frequency + side * mode.root.real
        for mode in damped
        for side in (-2, -1, -0.5, 0, 0.5, 1, 2)
        if mode.log_decrement > 1e-4
    ]
    speeds = np.unique([*np.linspace(0, top, _RESPONSE_SPEEDS), line.speed, *peaks])
    speeds = speeds[(speeds >= 0) & (speeds <= top)]
    picks = np.array([model.pick(model.deflection(position)) for position in model.stations])
    # All the modes of a small model, and a bounded cost for a large one.
    modal = Expansion.of(model, MAX_MODES)
    seen, load = picks @ modal.shapes, unbalance_loads(model)[0] @ modal.shapes
    response = np.zeros((len(speeds), len(picks), 2), complex)
    for index, speed in enumerate(speeds if load.any() else ()):
        response[index] = seen @ unbalance_response(modal.matrices, load, speed)
        report(0.85 + 0.15 * index / len(speeds))

    return Study(
        model=model,
        event=event,
        frequencies=(horizontal, vertical),
        shapes=(_shapes(model, 0), _shapes(model, 1)),
        damped_modes=damped[: 2 * SHOWN_MODES],
        stable=stable,
        margin=margin,
        onset_rpm=None if onset is None else onset / RPM,
        campbell=np.array(campbell, dtype=float).reshape(-1, 4),
        response_rpm=speeds / RPM,
        response=response,
        transient=transient,
        disturbance=_disturbance(model, event, transient, picks),
        warnings=(*_warnings(model, event, stable, onset), *transient.warnings),
    )


def _shapes(model: Model, direction: int) -> Real:
    shapes = model.modes[direction].shapes[:, :SHOWN_MODES]
    moved = shapes * model.translation[direction][:, None]
    largest = moved[abs(moved).argmax(axis=0), range(shapes.shape[1])]
    # A mode of a very coarse mesh can be all tilt, with rounding for its deflections.
    largest = np.where(abs(largest) > 1e-9 * abs(shapes).max(axis=0), largest, np.inf)
    return np.asarray((model.shaft(shapes)[direction] / largest).T)


def _disturbance(model: Model, event: Event, transient: Transient, picks: Real) -> Disturbance | None:
    time, speed, losses = transient.time, transient.rpm * RPM, model.line.blade_losses
    starts = [loss.time for loss in losses] + ([event.shock.start] if event.shock else [])
    if event.start == "rest":
        starts.append(0.0)
    # A rotor that has slowed much has no one steady vibration to compare with.
    if not starts or min(starts) >= time[-1] or np.ptp(speed) > 0.02 * speed[0]:
        return None
    angle = np.concatenate([[0], np.cumsum((speed[1:] + speed[:-1]) / 2 * np.diff(time))])
    steady = np.zeros_like(transient.displacement)
    for since, load in zip([0.0, *(loss.time for loss in losses)], unbalance_loads(model), strict=True):
        vectors = picks @ unbalance_response(model.matrices, load, speed[-1])
        steady += np.multiply.outer((time >= since) * np.exp(-1j * angle), vectors).real
    extra = transient.displacement - steady
    sizes = abs(extra).max(axis=1)
    # The floor is what the expansion may differ from the full model by.
    above = np.flatnonzero(sizes.max(axis=1) > max(SETTLED * sizes.max(), 0.01 * abs(steady).max()))
    last = float(time[above[-1]]) if len(above) else min(starts)
    period = 2 * np.pi / min(modes.frequencies[0] for modes in model.modes)
    settling = max(0.0, last - min(starts)) if time[-1] - max(last, *starts) > period else None
    return Disturbance(extra, sizes.max(axis=0), time[sizes.argmax(axis=0)], settling)


def _warnings(model: Model, event: Event, stable: bool, onset: float | None) -> list[str]:
    line, warnings = model.line, []
    if not stable:
        warnings.append(f"The rotor is unstable at {line.rpm:g} rpm: any disturbance grows by itself.")
    if onset is not None:
        warnings.append(
            f"Stability is lost at {onset / RPM:.0f} rpm. Where the rotor is unstable, it does not follow "
            "the unbalance response."
        )
    if event.shock and event.shock.end > event.duration:
        warnings.append(f"The shock lasts until {event.shock.end:g} s, beyond the end of the run.")
    for number, loss in enumerate(line.blade_losses, 1):
        if loss.time >= event.duration:
            warnings.append(f"Blade loss {number} comes at {loss.time:g} s, after the end of the run.")
    sag = abs(model.shaft(model.sag)).max()
    if sag > line.length / 200:
        warnings.append(
            f"The shaft sags by {sag * 1e3:.3g} mm. Check that sizes are in m and stiffness in N/m."
        )
    return warnings
