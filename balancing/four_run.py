"""Balancing with no tach: amplitudes only, as found and with a trial weight at three or more angles."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from balancing.errors import NoAnswer

POOR_MISFIT = 0.1
HOPELESS_MISFIT = 0.5
SMALL_EFFECT = 0.2


@dataclass(frozen=True)
class FourRun:
    weight: complex
    """The correction, for the rotor with the trial weight off."""
    influence: complex
    """With the first run's reading taken as phase 0. So several sensors and planes make a matrix for
    `solve_weights`, whose vibration is then the first run's amplitudes."""
    misfit: float
    """How far the circles miss one point, as a fraction of the trial weight's effect."""
    warnings: tuple[str, ...]


def four_run(initial: float, trial_weights: ArrayLike, amplitudes: ArrayLike) -> FourRun:
    """Fit `amplitude = |initial + influence * weight|` to the trial runs of one sensor and one plane."""
    weights, sizes = np.asarray(trial_weights, dtype=complex), np.asarray(amplitudes, dtype=float)
    if weights.ndim != 1 or weights.shape != sizes.shape:
        raise ValueError("The four-run method needs one amplitude for each trial weight.")
    if not (np.isfinite([initial, *weights, *sizes]).all() and initial >= 0 and (sizes >= 0).all()):
        raise ValueError("Amplitudes and trial weights must be finite, and amplitudes 0 or more.")
    if initial == 0:
        raise NoAnswer("The first run reads 0, so there is nothing to balance. Check the sensor.")
    mass = float(np.abs(weights).max(initial=0.0)) or 1.0
    weights, sizes = weights / mass, sizes / initial

    # Squared, the model is linear in |h|², Re h and Im h.
    design = np.column_stack([np.abs(weights) ** 2, 2 * weights.real, -2 * weights.imag])
    if len(design) < 3 or np.linalg.cond(design) > 100:
        raise NoAnswer(
            "With no tach, the trial weight must be run at three well-spread angles, such as 0°, 120° and "
            "240°. Add the runs that are missing."
        )
    _, real, imaginary = np.linalg.lstsq(design, sizes**2 - 1)[0]
    effect, misses = _refine(complex(real, imaginary), weights, sizes)
    if abs(effect) < 0.01 and np.abs(sizes - 1).max() < 0.05:
        raise NoAnswer("The trial weight had no effect on the amplitude. Repeat the runs with a heavier one.")
    misfit = float(np.linalg.norm(misses)) / max(abs(effect), 1e-12)
    if misfit > HOPELESS_MISFIT:
        raise NoAnswer(
            "The amplitudes contradict each other: no one unbalance gives them all. Check that the same "
            "weight, radius and speed were used each time, and repeat the runs."
        )
    warnings = []
    if misfit > POOR_MISFIT:
        warnings.append(
            f"The amplitudes agree only to {100 * misfit:.0f} % of the trial weight's effect, so the "
            "correction is rough. Check it with a run before fixing it for good."
        )
    if abs(effect) < SMALL_EFFECT:
        warnings.append(
            f"The trial weight's effect is only {100 * abs(effect):.0f} % of the vibration. A heavier one "
            "would give a surer answer."
        )
    return FourRun(-mass / effect, effect * initial / mass, misfit, tuple(warnings))


def _refine(effect: complex, weights: np.ndarray, sizes: np.ndarray) -> tuple[complex, np.ndarray]:
    """Gauss-Newton on the amplitudes themselves, since that is where the errors are."""

    def misses(h: complex) -> np.ndarray:
        return np.asarray(sizes - np.abs(1 + h * weights))

    for _ in range(50):
        slope = np.exp(-1j * np.angle(1 + effect * weights)) * weights
        step = complex(*np.linalg.lstsq(np.column_stack([slope.real, -slope.imag]), misses(effect))[0])
        while abs(step) > 1e-12 and np.linalg.norm(misses(effect + step)) > np.linalg.norm(misses(effect)):
            step /= 2
        effect += step
        if abs(step) <= 1e-12:
            break
    return effect, misses(effect)
