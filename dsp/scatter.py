"""The uncertainty of a mean vector, from the scatter of the revolutions that went into it.

The error of the mean is the noise at exactly 1x. The spectrum of the per-revolution vectors shows
the noise just beside 1x, whatever its colour and however strong it is elsewhere.
"""

import numpy as np

from dsp.revolutions import Complexes, Floats


def near_bins(count: int) -> list[int]:
    """The spectral lines that stand for the noise at 1x, as many below as above."""
    side = min(max(count // 10, 6), 24)
    return list(range(1, count)) if 2 * side >= count - 1 else [*range(1, side + 1), *range(-side, 0)]


def coverage_factor(lines: Floats | float) -> Floats:
    """Radius over rms for 95 %, where the rms comes from so many complex values: the F(2, 2n) quantile."""
    return np.asarray(np.sqrt(lines * (20.0 ** (1 / np.asarray(lines)) - 1)))


def u95_of_mean(residuals: Complexes, fitted_lines: Floats | float = 0.0) -> Floats:
    """For `residuals[sensor, revolution]`, out of whose near lines a fit has taken `fitted_lines`."""
    count = residuals.shape[-1]
    lines = np.fft.fft(residuals)[:, near_bins(count)] / count
    power = (lines.real**2 + lines.imag**2).sum(axis=1)
    free = np.maximum(lines.shape[1] - np.asarray(fitted_lines), 1.0)
    # Errors along one direction, as tach jitter gives, need a circle up to 13 % wider.
    flatness = (np.abs((lines * lines[:, ::-1]).sum(axis=1)) / np.maximum(power, 1e-300)) ** 2
    by_chance = 2 / (lines.shape[1] + 1)
    widening = 1 + 0.2 * np.maximum(flatness - by_chance, 0.0)
    return np.asarray(np.sqrt(power / free) * coverage_factor(free) * widening)
