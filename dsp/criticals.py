"""Critical speeds from the 1x vectors of a run-up or coast-down."""

import numpy as np
from numpy.typing import NDArray

from dsp.modes import shared_modes

# Closer than this to a critical speed, a small change of speed moves the phase a lot.
SEPARATION_MARGIN = 0.15
_MIN_POINTS = 7
_SAME_SPEED = 0.04
_MIN_DAMPING, _MAX_DAMPING = 0.002, 0.3
_SHARP = 0.002  # a standard error below which the joint fit is believed by itself
_AGREED = 0.015
_LEAST_F = 30


def critical_speeds(rpm: NDArray[np.float64], displacement: NDArray[np.complex128]) -> list[float]:
    """Critical speeds in rpm, from `displacement[point, sensor]` at the speeds `rpm[point]`.

    A peak of the amplitude only marks a candidate: damping and the other modes shift it, and noise
    makes false ones. One mode is fitted to the vectors around each peak, and then all of them together.
    """
    from scipy.signal import find_peaks

    usable = (rpm > 0) & np.isfinite(displacement).all(axis=1)
    order = np.argsort(rpm[usable])
    rpm, displacement = rpm[usable][order], displacement[usable][order]
    if rpm.size < 2 * _MIN_POINTS:
        return []
    found: list[tuple[float, float]] = []
    for vectors in displacement.T:
        # Velocity peaks at a mode too, and is not swamped at low speed by integrated noise.
        height = np.convolve(np.pad(np.abs(vectors) * rpm, 1, mode="edge"), [0.25, 0.5, 0.25], "valid")
        peaks, shape = find_peaks(height, prominence=0.05 * height.max())
        for peak in peaks[shape["prominences"] > 0.1 * height[peaks]][:20]:
            mode = _fit_mode(rpm, vectors, float(rpm[peak]))
            if mode is not None:
                found.append(mode)
    speeds: list[float] = []
    for _, speed in sorted(found):
        if all(abs(speed / other - 1) > _SAME_SPEED for other in speeds):
            speeds.append(speed)
    return _fitted_together(rpm, displacement, speeds) if speeds else []


def _fitted_together(
    rpm: NDArray[np.float64], displacement: NDArray[np.complex128], alone: list[float]
) -> list[float]:
    """A mode fitted alone is pulled by its neighbours, but stands noise better than the joint fit does."""
    band = (rpm > 0.65 * min(alone)) & (rpm < 1.45 * max(alone))
    if band.sum() < 3 * _MIN_POINTS:  # too few for several modes
        return sorted(alone)
    poles, errors = shared_modes(rpm[band], displacement[band].T, alone)
    joint = np.abs(poles)
    is_mode = (-poles.imag > _MIN_DAMPING * joint) & (-poles.imag < _MAX_DAMPING * joint)
    joint, errors, speeds = joint[is_mode], errors[is_mode], dict[int, float]()
    for speed in alone if joint.size else ():
        nearest = int(np.argmin(np.abs(joint - speed)))
        apart, error = abs(joint[nearest] / speed - 1), errors[nearest] / joint[nearest]
        if apart < _AGREED and error > _SHARP / 2:
            speeds[nearest] = float(speed + joint[nearest]) / 2
        elif apart < SEPARATION_MARGIN and error < _SHARP:
            speeds.setdefault(nearest, float(joint[nearest]))
    return sorted(speeds.values())


def _fit_mode(
    rpm: NDArray[np.float64], vectors: NDArray[np.complex128], peak: float
) -> tuple[float, float] | None:
    """Misfit and speed of one mode on a sloping background, or None where no mode is there."""
    from scipy.optimize import least_squares

    distance = np.abs(rpm / peak - 1)
    near = distance <= max(0.15, np.sort(distance)[_MIN_POINTS])
    ratio, seen = rpm[near] / peak, vectors[near] / np.abs(vectors[near]).max()
    # The other modes' flanks are curved, but only many points can tell that from the mode itself.
    background = np.vander(ratio - 1, 3 if ratio.size >= 3 * _MIN_POINTS else 2)

    def left_by(columns: NDArray[np.inexact]) -> NDArray[np.float64]:
        rest = seen - columns @ np.linalg.lstsq(columns.astype(complex), seen)[0]
        return np.concatenate([rest.real, rest.imag])

    def misfit(mode: NDArray[np.float64]) -> NDArray[np.float64]:
        r = ratio / mode[0]
        return left_by(np.column_stack([r**2 / (1 - r**2 - 2j * mode[1] * r), background]))

    fit = least_squares(misfit, [1.0, 0.05], bounds=([0.7, 1e-3], [1.3, 1.0]), max_nfev=40)
    speed, damping = fit.x
    left = 2 * fit.cost / max(float(np.sum(left_by(background) ** 2)), 1e-30)
    # A mode has four numbers of its own, so a few noisy points fit one by chance.
    is_chance = (1 - left) / 4 < _LEAST_F * left / (2 * (ratio.size - background.shape[1]) - 4)
    if not ratio[0] < speed < ratio[-1] or damping > _MAX_DAMPING or left > 0.2 or is_chance:
        return None
    return left, float(speed * peak)


def near_critical(rpm: float, criticals: list[float] | tuple[float, ...]) -> str | None:
    """A warning where `rpm` lies within the separation margin of a critical speed."""
    nearest = min(criticals, key=lambda critical: abs(rpm / critical - 1), default=None)
    if nearest is None or abs(rpm / nearest - 1) >= SEPARATION_MARGIN:
        return None
    return (
        f"{rpm:.0f} rpm is within {SEPARATION_MARGIN:.0%} of a critical speed at {nearest:.0f} rpm, where "
        "the phase moves with every small change of speed. Hold the speed closely, or balance at another."
    )
