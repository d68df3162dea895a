"""The modes that all sensors share in a sweep, by vector fitting.

Modes that overlap pull each other's peaks, so they are fitted together: each sensor is a sum of
`residue / (speed - pole)` and a smooth background, with the same poles for all.
"""

import numpy as np

from dsp.revolutions import Complexes, Floats

_MOST_MODES = 10
_BACKGROUND = 4  # terms, for the modes outside the sweep and for runout
_ROUNDS = 8
_GAIN = 0.9  # a further mode must leave at most this share of the misfit


def shared_modes(rpm: Floats, vectors: Complexes, guesses: list[float]) -> tuple[Complexes, Floats]:
    """Poles for `vectors[sensor, point]`, and their standard errors, in rpm.

    A pole's size is its mode's speed, and the sine of its angle the damping.
    """
    scale = float(np.median(guesses))
    speed, weights = rpm / scale, 1 / _noise(vectors)
    poles: Complexes = np.empty(0, complex)
    misfit, left = _misfit(speed, vectors, weights, poles)
    while poles.size < min(_MOST_MODES, (speed.size - _BACKGROUND) // 4):
        starts = [speed[np.argmax(left)], *(np.array(guesses) / scale)]
        tries = [_relocated(speed, vectors, weights, np.append(poles, at * (1 - 0.05j))) for at in starts]
        fits = [_misfit(speed, vectors, weights, each) for each in tries]
        best = int(np.argmin([fit[0] for fit in fits]))
        # By chance alone a mode takes a share as large as its share of the numbers.
        if fits[best][0] > misfit * _GAIN * (1 - 2 / (speed.size - _BACKGROUND - poles.size)):
            break
        poles, (misfit, left) = tries[best], fits[best]
    spread = np.sqrt(misfit / (vectors.size - len(vectors) * (poles.size + _BACKGROUND)) / 2)
    return np.asarray(poles * scale), spread * _errors(speed, vectors, weights, poles) * scale


def _noise(vectors: Complexes) -> Floats:
    """Of each point, from how its neighbours scatter. It differs widely along a sweep."""
    from scipy.ndimage import median_filter

    rough = np.pad(np.abs(np.diff(vectors, 2)), ((0, 0), (1, 1)), mode="edge")
    # The floor stands for what the model leaves out, where a sensor has next to no noise.
    floor = 0.002 * np.abs(vectors).max(axis=1, keepdims=True) + 1e-300
    return np.asarray(np.hypot(median_filter(rough, (1, 15)) / 2, floor))


def _terms(speed: Floats, weights: Floats, poles: Complexes) -> Complexes:
    columns = np.hstack([1 / (speed[:, None] - poles), np.vander(speed - 1, _BACKGROUND)])
    return np.asarray(weights[:, :, None] * columns)


def _basis(speed: Floats, weights: Floats, poles: Complexes) -> Complexes:
    """Orthonormal columns, `[sensor, point, term]`."""
    return np.asarray(np.linalg.qr(_terms(speed, weights, poles))[0])


def _unexplained(basis: Complexes, values: Complexes) -> Complexes:
    return np.asarray(values - basis @ (basis.conj().swapaxes(1, 2) @ values))


def _misfit(speed: Floats, vectors: Complexes, weights: Floats, poles: Complexes) -> tuple[float, Floats]:
    """In all, and at each point."""
    rest = _unexplained(_basis(speed, weights, poles), (weights * vectors)[:, :, None])
    left = np.sum(np.abs(rest) ** 2, axis=(0, 2))
    return float(left.sum()), left


def _relocated(speed: Floats, vectors: Complexes, weights: Floats, poles: Complexes) -> Complexes:
    """The zeros of the factor that makes the sweep fit the present poles are better poles."""
    for _ in range(_ROUNDS):
        columns = np.hstack([np.ones((speed.size, 1)), 1 / (speed[:, None] - poles)])
        rest = _unexplained(_basis(speed, weights, poles), (weights * vectors)[:, :, None] * columns)
        rest = rest.reshape(-1, poles.size + 1)
        factor = np.linalg.lstsq(rest[:, 1:], -rest[:, 0])[0]
        moved = np.sort_complex(np.linalg.eigvals(np.diag(poles) - factor))
        moved = moved.real - 1j * np.maximum(np.abs(moved.imag), 1e-3)  # a mode takes energy out
        poles, settled = moved, np.allclose(moved, np.sort_complex(poles), atol=1e-3)
        if settled:
            break
    return poles


def _errors(speed: Floats, vectors: Complexes, weights: Floats, poles: Complexes) -> Floats:
    """Of the poles, for unit noise."""
    terms = _terms(speed, weights, poles)
    residues = (np.linalg.pinv(terms) @ (weights * vectors)[:, :, None]).swapaxes(1, 2)
    slopes = (terms * residues)[:, :, : poles.size] / (speed[:, None] - poles)
    rest = _unexplained(_basis(speed, weights, poles), slopes).reshape(vectors.size, poles.size)
    return np.asarray(np.linalg.norm(np.linalg.pinv(rest, 1e-12), axis=1))
