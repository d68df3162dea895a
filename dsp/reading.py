"""One reading from a series of revolutions."""

from dataclasses import dataclass

import numpy as np

from dsp.revolutions import MISSED, STRAYS, TURNS, Complexes, Floats, Layout, Series
from dsp.scatter import u95_of_mean


@dataclass(frozen=True)
class Setup:
    rate: float
    layout: Layout
    names: tuple[str, ...]
    pulses_per_revolution: int

    @property
    def phase_usable(self) -> bool:
        return self.pulses_per_revolution == 1


@dataclass(frozen=True, eq=False)
class Reading:
    """The 1x `vectors[sensor]` over samples `start` to `stop`; `harmonics` is `[sensor, order - 1]`."""

    rpm: float
    revolutions: int
    start: int
    stop: int
    vectors: Complexes
    u95: Floats
    harmonics: Complexes
    phase_usable: bool = True
    warnings: tuple[str, ...] = ()
    missed: int = 0
    strays: int = 0
    wandering: bool = False


def read(series: Series, setup: Setup) -> Reading:
    cells, layout = series.cells, setup.layout
    total = cells.sum(axis=0, keepdims=True)
    harmonics = layout.fit(total)[0, :, 1:]
    each = layout.fit(cells)[:, :, 1].T
    return Reading(
        rpm=60 * setup.rate * float(total[0, TURNS]) / (series.stop - series.start),
        revolutions=series.revolutions,
        start=int(np.ceil(series.start)),
        stop=int(np.ceil(series.stop)),
        vectors=harmonics[:, 0].copy(),
        u95=u95_of_mean(each),
        harmonics=harmonics,
        phase_usable=setup.phase_usable,
        missed=int(total[0, MISSED]),
        strays=int(total[0, STRAYS]),
    )
