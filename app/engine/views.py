"""The waveform and the orbits of a snapshot."""

import itertools
import math

import numpy as np

from app.engine.ring import Ring
from app.engine.sensors import Scale, Sensors
from app.engine.snapshot import Complexes, Floats, Orbit, Waveform
from app.inputs.profile import Profile
from dsp.units import usual_unit

REVOLUTIONS = 4
SECONDS_WITHOUT_TACH = 0.25
MOST_POINTS = 12_000
_ORBIT = np.linspace(0, math.tau, 181)


def waveform(ring: Ring, edges: Floats, sensors: Sensors, rate: float) -> Waveform | None:
    """It starts just before a tach edge, so that it stands still on the screen."""
    edges = edges[(edges >= ring.start) & (edges < ring.stop)][-REVOLUTIONS - 1 :]
    if edges.size > 1:
        margin = 0.05 * (edges[1] - edges[0])
        origin, start, stop = edges[0], max(ring.start, int(edges[0] - margin)), math.ceil(edges[-1])
    else:
        origin = start = max(ring.start, ring.stop - max(64, round(SECONDS_WITHOUT_TACH * rate)))
        stop, edges = ring.stop, edges[:0]
    if stop - start < 2:
        return None
    step = math.ceil((stop - start) / MOST_POINTS)
    samples = ring.read(start, stop, step)
    scales = np.array([sensor.to_si / sensor.wave_scale.si for sensor in sensors], np.float32)
    return Waveform(
        seconds=(np.arange(start, stop, step) - origin) / rate,
        sensors=samples[sensors.rows] * scales[:, None],
        tach=None if sensors.tach is None else samples[sensors.tach],
        marks=(edges - origin) / rate,
    )


def orbit_pairs(sensors: Sensors) -> list[tuple[int, int]]:
    """For each bearing, its first two sensors that look in clearly different directions."""
    pairs: dict[str, tuple[int, int]] = {}
    for (i, a), (j, b) in itertools.combinations(enumerate(sensors), 2):
        apart = abs(math.sin(a.angle - b.angle)) > 0.5
        if a.bearing and a.bearing == b.bearing and a.measures and b.measures and apart:
            pairs.setdefault(a.bearing, (i, j))
    return list(pairs.values())


def orbit(displacement: Complexes, pair: tuple[int, int], sensors: Sensors, profile: Profile) -> Orbit:
    """`displacement` is `[order - 1, sensor]`."""
    unit = usual_unit("displacement", profile.imperial)
    orders = np.arange(1, len(displacement) + 1)
    along = (displacement[:, pair].T @ np.exp(-1j * np.outer(orders, _ORBIT))).real / unit.scale
    first, second = sensors[pair[0]], sensors[pair[1]]
    sense = -1 if profile.clockwise else 1
    directions = [[math.cos(sensor.angle), math.sin(sense * sensor.angle)] for sensor in (first, second)]
    x, y = np.linalg.solve(directions, along)
    return Orbit(f"{first.name} and {second.name}", x, y, Scale(unit.symbol, unit.scale))
