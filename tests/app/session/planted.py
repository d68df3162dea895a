"""Samples that say where they belong, so that any shift or splice shows."""

import numpy as np

from app.session import Recorder
from drivers.source import Block, Channel, Gap, SourceInfo

CHANNELS = (
    Channel("Tach", "V", is_tach=True, limits=(-5.0, 5.0)),
    Channel("Опора", "m/s²", coupling_hz=0.5, delay=1e-5),
    Channel("=Motor", "m/s"),
)
INFO = SourceInfo("Fan 3", 1000.0, CHANNELS, simulated=True, settle_seconds=2.0)


def samples(start, stop):
    return (np.arange(start, stop) % 1_000_003 + np.array([[0.25], [0.5], [0.75]])).astype(np.float32)


def feed(recorder, start, stop, size=70):
    for first in range(start, stop, size):
        recorder.write(Block(first, samples(first, min(first + size, stop))))


def record(path, scale=1):
    """Three seconds times `scale`, with a gap, two steps and two trend rows."""
    with Recorder(path, INFO, profile='name = "Вентилятор"\n', wait=True) as recorder:
        feed(recorder, 0, 1234)
        recorder.log("trigger", 10, {"trigger": {"level": 2.5}})
        recorder.trend(1000, 1480.0, [2j, -1], [3, 4])
        recorder.gap(Gap(1234, 1500, "the card overran"))
        feed(recorder, 1500, 3000 * scale)
        recorder.trend(2000, 0.0, None, [5, 6])
        recorder.log("step", 2500, {"title": "Fit 2.5 g at 30°"})
    return path


def check_samples(session):
    """Every sample that is given is the right one. Returns how many there are."""
    got = session.read()
    known = ~np.isnan(got[0])
    np.testing.assert_array_equal(got[:, known], samples(0, session.length)[:, known])
    return int(known.sum())
