"""From the joint fit to the three parts of the 1x, as the machine stands after the last run."""

from dataclasses import dataclass, field

import numpy as np

from balancing.errors import NoAnswer
from balancing.fit import Fit
from balancing.job import Job
from balancing.observations import FOREIGN, PLANES, RUNOUT, UNBALANCE
from balancing.uncertainty import Complex, Spread, rms_error

_SPEED_POWER = {"displacement": 0, "velocity": 1, "acceleration": 2}
USUAL_DEPARTURE = 0.025
"""From the square law, on a machine that runs well below resonance."""


@dataclass
class Parts:
    """Arrays are copies, as `uncertainty` describes, and start [copy, speed, sensor]."""

    spread: Spread
    informative: Complex
    influence: Complex
    """[copy, speed, sensor, plane]."""
    shapes: Complex
    """[plane, shape]: the patterns of weights whose effect is known."""
    speeds: list[int]
    """Those that the corrections are for."""
    fixed_rest: Complex
    """The other 1x that stays put against the rotor, so that weights could hide it."""
    swing: Complex | complex = 1
    """The error in the rotor's angle against the mark: a factor for the phase of all that turns with it."""
    drive_runout: Complex | None = None
    foreign: Complex | None = None
    rest: Complex | None = None
    mixed: bool = False
    """Other 1x is known to be there, and is still in `informative`."""
    warnings: list[str] = field(default_factory=list)


def shapes_of(job: Job) -> Complex:
    """[plane, shape]: each usable plane by itself, or the one static or couple pair."""
    single = np.eye(len(job.planes), dtype=complex)[:, job.usable_planes]
    if job.only is None:
        return single
    one, other = (job.planes[index].radius for index in job.usable_planes)
    ratio = one / other if one and other else 1.0
    return np.asarray(single @ np.array([[1], [ratio if job.only == "static" else -ratio]]))


def separate(fitted: Fit) -> Parts:
    seen, job = fitted.seen, fitted.seen.job
    has_runout, has_foreign = seen.design[:, RUNOUT].any(), fitted.slips or seen.design[:, FOREIGN].any()
    own = fitted.knows(fitted.column(UNBALANCE))
    if not own[seen.first]:
        raise NoAnswer(
            "These runs do not show the machine with no added weights. Run it with none, turned as it is now"
            + (", and at the first run's speed." if len(seen.speeds) > 1 else ".")
        )
    last = job.runs[-1]
    tau = -1 if last.elements_turned else 1
    rho = -1 if last.rotor_turned and job.drive != "clutch" else 1
    latest = np.flatnonzero(seen.speed == seen.first)[-1]
    turn = fitted.foreign_turn[:, latest, None, None] if fitted.slips else np.array(rho)
    frame = 1 / turn if job.tach_on == "drive" else np.array(1)
    # A well balanced rotor hardly shows the angle it slipped to. That blurs the phases, but not the weights.
    swing = frame / frame.flat[0]
    frame, turn = frame / swing, turn * swing

    coefficients = fitted.coefficients * frame[..., None]
    informative = coefficients[..., UNBALANCE] - frame * np.array(job.runout or 0)
    runout, foreign = tau * coefficients[..., RUNOUT], turn * coefficients[..., FOREIGN]
    shapes = shapes_of(job)
    patterns = np.vstack([np.zeros((PLANES, shapes.shape[1])), shapes]).T
    known = np.array([fitted.knows(pattern) for pattern in patterns])
    fixed_rest = runout if fitted.slips else runout + foreign
    parts = Parts(fitted.spread, informative, coefficients[..., PLANES:], shapes, [], fixed_rest, swing)

    if has_runout and fitted.knows(fitted.column(RUNOUT))[seen.first]:
        parts.drive_runout = runout
    if has_foreign and fitted.knows(fitted.column(FOREIGN))[seen.first]:
        parts.foreign = foreign
    together = has_runout * tau * fitted.column(RUNOUT) + has_foreign * rho * fitted.column(FOREIGN)
    if (has_runout or has_foreign) and fitted.knows(together)[seen.first]:
        parts.rest = runout + foreign

    if job.separate == "two_speeds" and not has_runout:
        if job.drive == "rigid" and not has_foreign:
            raise NoAnswer(
                "Two speeds alone cannot tell unbalance from the 1x of other units on a rigid drive. Turn "
                "the rotor by 180° and run both speeds again, or leave out two_speeds to balance all the 1x."
            )
        _two_speeds(fitted, parts, own, known)
        known = np.outer(known.any(axis=1), np.arange(len(own)) == seen.first)
    elif job.has_elements and not has_runout:
        parts.mixed = True
        parts.warnings.append("Drive runout has not been told from unbalance, and is counted as unbalance.")

    if job.drive == "clutch" and not fitted.slips:
        _all_agree(fitted, parts)
    elif job.drive == "rigid" and not has_foreign:
        parts.mixed = True
        parts.warnings.append(
            "The 1x of the other units has not been told from unbalance, and is counted as unbalance. "
            "Only a run with the rotor turned by 180°, where that is possible, can part them."
        )
    _choose_speeds(fitted, parts, own, known)
    return parts


def _all_agree(fitted: Fit, parts: Parts) -> None:
    doubt = "A clutch that did not slip looks the same: make sure that it did."
    if not fitted.seen.job.blind:
        parts.warnings.append(f"All starts agree, so the other units add next to nothing to the 1x. {doubt}")
        return
    if fitted.seen.design[:, PLANES:].any():
        raise NoAnswer(
            "With the mark on the drive and a weight on the rotor, starts differ if the clutch slips, and "
            "these agree. Let it slip and start again; if it never does, treat the drive as rigid."
        )
    parts.foreign = parts.rest = parts.informative
    parts.informative = parts.informative - parts.informative[0]
    parts.warnings.append(f"All starts agree, so next to none of the 1x turns with the rotor. {doubt}")


def _choose_speeds(fitted: Fit, parts: Parts, own: np.ndarray, known: np.ndarray) -> None:
    """Keep the patterns that had a trial, and the speeds at which all of those did."""
    seen, job = fitted.seen, fitted.seen.job
    tried = known.any(axis=1)
    weighted = np.abs(seen.design[:, PLANES:]).max(axis=0) @ np.abs(parts.shapes) > 0
    if (tangled := np.flatnonzero(weighted & ~tried)).size:
        planes = " and ".join(str(p + 1) for p in np.flatnonzero(parts.shapes[:, tangled].any(axis=1)))
        raise NoAnswer(
            f"The runs do not show what a weight does in plane {planes}: something else changed each time. "
            "Make a trial run in which only one plane's weight differs from an earlier run at that speed."
        )
    if tried.any():
        for plane in np.flatnonzero(parts.shapes[:, ~tried].any(axis=1)):
            parts.warnings.append(f"{job.plane_name(int(plane))} has had no trial run, so it gets no weight.")
    complete = own & known[tried].all(axis=0)
    if not complete.any():
        raise NoAnswer("No speed has a trial run for every plane. Make all trial runs at the same speeds.")
    if tried.any() and job.separate is None:
        for speed in np.flatnonzero(~complete):
            parts.warnings.append(
                f"The runs at {seen.speeds[speed] or 0:.0f} rpm are not used for the weights: that speed "
                "needs a run as found and a trial run for each plane."
            )
    parts.shapes, parts.speeds = parts.shapes[:, tried], np.flatnonzero(complete).tolist()


def _two_speeds(fitted: Fit, parts: Parts, own: np.ndarray, known: np.ndarray) -> None:
    """In displacement drive runout is the same at each speed, while unbalance grows as speed squared.

    Where trial weights were run at both speeds they show how unbalance really grows, and take the place of
    the square law. That removes the bias which a resonance above the speeds would bring.
    """
    seen, job, first = fitted.seen, fitted.seen.job, fitted.seen.first
    if job.quantity is None:
        raise ValueError(
            "Two speeds need the readings' unit, to convert them to displacement. Give the unit."
        )
    others = [int(speed) for speed in np.flatnonzero(own) if speed != first]
    rpm = seen.speeds[first]
    if not others or rpm is None:
        raise NoAnswer(
            "To tell drive runout from unbalance, run the machine with no added weights at a second speed, "
            "about a third lower, and give each run's rpm."
        )
    power = _SPEED_POWER[job.quantity]
    ratios = np.array([(speed or rpm) / rpm for speed in seen.speeds])
    effects = parts.influence @ parts.shapes
    for shape in np.flatnonzero(known.any(axis=1) & ~known[:, first]):
        source = int(np.argmax(known[shape]))
        missing = effects[:, source, :, shape] / ratios[source] ** (power + 2) - effects[:, first, :, shape]
        pattern = parts.shapes[:, shape]
        parts.influence[:, first] += missing[..., None] * pattern / np.sum(np.abs(pattern) ** 2)

    same = np.eye(len(job.sensors))
    matrices, changes, departures = [], [], []
    for speed in others:
        square = ratios[speed] ** 2
        growth = np.broadcast_to(square * same, (len(effects), *same.shape))
        here, there = (effects[:, s][..., known[:, first] & known[:, speed]] for s in (first, speed))
        if np.any(here[0]):
            extra = there / ratios[speed] ** power - square * here
            if seen.noise is not None:
                extra = _beyond_noise(extra, float(np.linalg.norm(square * here[0])))
            growth = growth + extra @ np.linalg.pinv(here, rtol=1e-6)
            departures.append(np.linalg.norm(extra[0]) / np.linalg.norm(square * here[0]))
        matrices.append(growth - same)
        changes.append(parts.informative[:, speed] / ratios[speed] ** power - parts.informative[:, first])
    matrix = np.concatenate(matrices, axis=1)
    if np.linalg.svd(matrix[0], compute_uv=False)[-1] < 0.02:
        raise NoAnswer(
            "Unbalance shakes the machine alike at these speeds. Choose two that are further apart."
        )
    informative = (np.linalg.pinv(matrix) @ np.concatenate(changes, axis=1)[..., None])[..., 0]

    runout = (parts.informative[:, first] - informative)[:, None] * ratios[:, None] ** power
    parts.informative = parts.informative - runout
    parts.drive_runout, parts.fixed_rest = runout, parts.fixed_rest + runout
    parts.rest = runout if parts.rest is None else parts.rest + runout
    if not departures:
        parts.warnings.append(
            "Two speeds tell drive runout from unbalance only well below resonance. Trial runs at both "
            "speeds would show whether that holds."
        )
    elif max(departures) > 0.15:
        parts.warnings.append(
            f"A resonance is near: the trial weights' effect is {100 * max(departures):.0f} % off the square "
            "of the speed. That is allowed for, but not that drive runout may be amplified too. Lower speeds "
            "are safer."
        )
    if np.abs(np.log(ratios[others])).max() < 0.15:
        parts.warnings.append("The two speeds are close, which magnifies errors. A third apart is better.")


def _beyond_noise(departure: Complex, size: float) -> Complex:
    """As much of a measured departure from the square law as is likely to be real.

    The low speed's readings are weak, and taking their noise for a resonance would nearly double the
    weights' errors. What may be real but is left out becomes an error of its own, so u95 covers it.
    """
    noise = float(np.sum(rms_error(departure) ** 2))
    real = max((USUAL_DEPARTURE * size) ** 2, float(np.sum(np.abs(departure[0]) ** 2)) - 2 * noise)
    share = real / (real + noise)
    # The conjugates of circular errors are as large, and uncorrelated with them.
    unknown = np.sqrt(share * (1 - share)) * (departure - departure[0]).conj()
    return np.asarray(share * departure + unknown)
