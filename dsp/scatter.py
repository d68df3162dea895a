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


def near_power(series: Complexes) -> Floats:
    """The variance of the mean of `series[..., revolution]`, as the near lines tell it."""
    count = series.shape[-1]
    return np.asarray(np.mean(np.abs(np.fft.fft(series)[..., near_bins(count)] / count) ** 2, axis=-1))


def wander(residuals: Complexes) -> Floats:
    """How far the slowest few lines swing each sensor's vector; 0 where noise could do as much."""
    count = residuals.shape[-1]
    if count < 12:
        return np.zeros(len(residuals))
    lines = np.fft.fft(residuals) / count
    power = lines.real**2 + lines.imag**2
    swings = np.zeros(len(residuals))
    for side in (1, 3, 8):
        reach = min(4 * side + 8, (count - 1) // 2)
        if reach < 2 * side + 2:
            break
        slow = power[:, 1 : side + 1].sum(axis=1) + power[:, -side:].sum(axis=1)
        beyond = np.hstack([power[:, side + 1 : reach + 1], power[:, -reach:-side]])
        # The bar lies beyond the 99.9th percentile of the F distribution, even for noise along one line.
        stands_out = slow / (2 * side) > (4 + 7 / side + 60 / beyond.shape[1]) * beyond.mean(axis=1)
        swings = np.where(stands_out, np.sqrt(2 * slow), swings)
    return swings
