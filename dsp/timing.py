"""When the cells of a series were, and what a tone does to their vectors.

Frequencies are in orders of the mean speed, and times in mean revolutions. A tone either keeps its
frequency, as the mains do, or is `geared`: it follows our shaft, as a belt does.
"""

import numpy as np

from dsp.revolutions import HEADER, START, STOP, TURNS, Complexes, Floats


class Timing:
    def __init__(self, cells: Floats) -> None:
        self.size = len(cells)
        self.turns = cells[:, TURNS]
        self.span = float(self.turns.sum())
        self.period = float(cells[-1, STOP] - cells[0, START]) / self.span  # in samples
        self.duration = (cells[:, STOP] - cells[:, START]) / self.period
        self.weight = cells[:, HEADER] * (self.size / cells[:, HEADER].sum())
        self.middle = np.cumsum(self.duration) - (self.duration + self.span) / 2
        self.angle = np.cumsum(self.turns) - (self.turns + self.span) / 2
        self._edges = np.append(cells[:, START], cells[-1, STOP])
        # Where the shaft keeps close to an even pace, the two kinds of tone look the same.
        self.gearings = (False, True) if np.ptp(self.middle - self.angle) > 2 / self.period else (False,)

    @property
    def late(self) -> Floats:
        """For each edge, how far after it the samples part, in turns: up to half a sample either way."""
        return np.asarray((np.ceil(self._edges) - 0.5 - self._edges) / self.period)

    def mean(self, series: Complexes) -> Complexes:
        return np.asarray(series @ self.weight / self.size)

    def centred(self, series: Complexes) -> Complexes:
        return series - self.mean(series)[..., None]

    def speed(self) -> Floats:
        """Relative to its mean, and smoothed against tach jitter."""
        window = np.array([1.0, 2.0, 3.0, 2.0, 1.0])
        speed = np.convolve(self.turns, window, "same") / np.convolve(self.duration, window, "same")
        return np.asarray(speed - speed @ self.weight / self.size)

    def response(self, frequency: float, order: int | Floats, geared: bool) -> tuple[Complexes, Complexes]:
        """The cells' vectors of an order, for the signals `cos` and `sin` of `2 pi frequency t`.

        Both are sincs, of the distance from the order to the tone and to its mirror image.
        """
        middle, duration = (self.angle, self.turns) if geared else (self.middle, self.duration)
        turning = np.exp(2j * np.pi * frequency * middle)
        turns, cycles = order * self.turns, frequency * duration + 1e-9
        scale = np.sin(np.pi * cycles) * (np.where(order, 1.0, 0.5) / np.pi)
        near, image = scale / (cycles - turns) * turning.conj(), scale / (cycles + turns) * turning
        return near + image, 1j * (near - image)

    def spectra(self, series: Complexes, padding: int) -> Floats:
        """`[..., gearing, order, line]`: the power of `series[..., order, cell]` about its mean."""
        orders = np.arange(series.shape[-2])[:, None]
        # A tone of fixed frequency is sharp once the shaft's wander is taken out.
        evening = np.ones((len(self.gearings), len(orders), self.size), complex)
        evening[0] = np.exp(2j * np.pi * orders * (self.middle - self.angle))
        even = self.centred(series)[..., None, :, :] * (evening * (self.weight / self.size))
        even[..., 0, :] *= 2  # a tone splits into two halves in the means
        lines = np.fft.fft(even, padding << (self.size - 1).bit_length())
        return np.asarray(lines.real**2 + lines.imag**2)
