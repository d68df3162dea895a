"""Amplitude spectra, and the overall level of a band."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

# A Hann window spreads a tone's power over this many lines.
NOISE_LINES = 1.5
# Integration blows up a sensor's drift, so the lowest lines are left out of an integrated spectrum.
LOWEST_INTEGRATED_LINE = 2


@dataclass(frozen=True, eq=False)
class Spectrum:
    """`amplitude[channel, line]` is zero-to-peak, and line k lies at `k * resolution` Hz."""

    resolution: float
    amplitude: NDArray[np.float32]

    @property
    def hz(self) -> NDArray[np.float64]:
        return np.arange(self.amplitude.shape[1], dtype=np.float64) * self.resolution

    def derivative(self, steps: NDArray[np.int64] | int, lowest_hz: float = 0.0) -> "Spectrum":
        """Each channel differentiated `steps` times, or integrated where that is negative."""
        omega = np.maximum(self.hz, self.resolution) * math.tau
        powers = np.broadcast_to(steps, self.amplitude.shape[:1])
        amplitude = self.amplitude.copy()
        lowest = max(LOWEST_INTEGRATED_LINE, math.ceil(lowest_hz / self.resolution))
        for power in np.unique(powers[powers != 0]):
            gain = (omega ** float(power)).astype(np.float32)
            gain[: lowest if power < 0 else 1] = 0
            amplitude[powers == power] *= gain
        return Spectrum(self.resolution, amplitude)

    def overall(self, low_hz: float, high_hz: float) -> NDArray[np.float64]:
        """The rms of each channel within the band."""
        # A tone at the band's edge counts whole, so the band takes in the window's skirt.
        first = max(1, math.ceil(low_hz / self.resolution - 1))
        band = self.amplitude[:, first : math.floor(high_hz / self.resolution + 1) + 1].astype(np.float64)
        rms: NDArray[np.float64] = np.sqrt((band**2).sum(axis=1) / (2 * NOISE_LINES))
        return rms

    def peak(self, channel: int, low_hz: float, high_hz: float) -> tuple[float, float]:
        """Frequency and amplitude of the highest tone in a band, right even between two lines."""
        row = self.amplitude[channel]
        first = max(1, round(low_hz / self.resolution))
        last = min(row.size - 2, round(high_hz / self.resolution))
        if last < first or not row[first : last + 1].any():
            return low_hz, 0.0
        line = first + int(np.argmax(row[first : last + 1]))
        below, top, above = (float(value) for value in row[line - 1 : line + 2])
        offset = float(np.clip(2 * (above - below) / (below + 2 * top + above), -0.5, 0.5))
        return (line + offset) * self.resolution, top * (1 - offset**2) / float(np.sinc(offset))


@functools.lru_cache(maxsize=4)
def _window(length: int) -> NDArray[np.float32]:
    return np.asarray((1 - np.cos(np.arange(length) * math.tau / length)) * 2 / length, np.float32)


def amplitude_spectrum(samples: NDArray[np.floating], rate: float, max_hz: float = math.inf) -> Spectrum:
    """The Hann-windowed spectrum of `(channels, n)` samples, without their mean."""
    from scipy import fft  # numpy's is several times slower on float32

    length = samples.shape[1]
    if length < 8:
        raise ValueError("A spectrum needs at least 8 samples.")
    centred = (samples - samples.mean(axis=1, keepdims=True)).astype(np.float32, copy=False)
    centred *= _window(length)
    lines = int(min(max_hz, rate / 2) * length / rate) + 1
    amplitude = np.abs(fft.rfft(centred, overwrite_x=True)[:, :lines])
    return Spectrum(rate / length, np.nan_to_num(amplitude, copy=False, posinf=0.0))
