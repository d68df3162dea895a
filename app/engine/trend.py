"""The trend on the screen: the whole time since the start, in bounded memory."""

import numpy as np

from app.engine.snapshot import Complexes, Floats, Trend

MOST_ROWS = 3600


class TrendLog:
    def __init__(self, sensors: int) -> None:
        self._count = 0
        self._spacing = 0.0
        self._columns = self._empty(sensors)
        self.latest: Trend | None = None

    @staticmethod
    def _empty(sensors: int) -> Trend:
        wide = (MOST_ROWS, sensors)
        return Trend(np.zeros(MOST_ROWS), np.zeros(MOST_ROWS), np.zeros(wide, complex), np.zeros(wide))

    def add(self, seconds: float, rpm: float, vectors: Complexes, overall: Floats) -> None:
        if self._count and seconds - self._columns.seconds[self._count - 1] < self._spacing:
            return
        if self._count == MOST_ROWS:
            self._thin()
        rows, at = self._columns, self._count
        rows.seconds[at], rows.rpm[at], rows.vectors[at], rows.overall[at] = seconds, rpm, vectors, overall
        self._count = n = at + 1
        # Views are safe to hand out: a row is written once, and thinning moves to new arrays.
        self.latest = Trend(rows.seconds[:n], rows.rpm[:n], rows.vectors[:n], rows.overall[:n])

    def _thin(self) -> None:
        """Of each pair of rows the louder stays, so that a short event is not thinned away."""
        old, new = self._columns, self._empty(self._columns.overall.shape[1])
        loudness = np.nan_to_num(old.overall).max(axis=1, initial=0.0).reshape(-1, 2)
        kept = np.arange(0, MOST_ROWS, 2) + loudness.argmax(axis=1)
        for name, column in vars(old).items():
            getattr(new, name)[: kept.size] = column[kept]
        self._columns, self._count = new, kept.size
        self._spacing = 0.95 * (old.seconds[-1] - old.seconds[0]) / kept.size
