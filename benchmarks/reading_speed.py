"""Tach plus RLS beside its peers and `numpy.sum`, as CPU time on one core, in one run.

    pip install pyPRB padasip
    python -m benchmarks.reading_speed

Eight channels and a tach at 51.2 kS/s, orders 1 to 3, in blocks of 50 ms. Times are the best of
several, in nanoseconds for each sample of each of the eight channels. The peers are spared the tach
where they can be: pyPRB is given the speed, and the two RLS filters their regressors.
"""

import time

import numba
import numpy as np

from dsp.tracker import Goal, Tracker
from dsp.trigger import find_trigger
from tests.dsp import signals as sig

RATE, SENSORS, SECONDS, BLOCK, RPM = 51_200, 8, 4, 2560, 1480


@numba.njit(fastmath=True)
def textbook(regressors, signals, forgetting):
    """The covariance form, sample by sample, with one gain shared by all channels."""
    size = regressors.shape[1]
    p, weights, gain = 1e6 * np.eye(size), np.zeros((signals.shape[1], size)), np.empty(size)
    for n in range(len(regressors)):
        scale = forgetting
        for i in range(size):
            total = 0.0
            for j in range(size):
                total += p[i, j] * regressors[n, j]
            gain[i] = total
            scale += total * regressors[n, i]
        inverse, grow = 1 / scale, 1 / forgetting
        for i in range(size):
            for j in range(size):
                p[i, j] = (p[i, j] - gain[i] * gain[j] * inverse) * grow
        for channel in range(signals.shape[1]):
            error = signals[n, channel]
            for i in range(size):
                error -= weights[channel, i] * regressors[n, i]
            for i in range(size):
                weights[channel, i] += gain[i] * error * inverse
    return weights


def contenders(s, samples):
    """Name -> (function, samples of each channel that it handles, channels)."""
    count, trigger = samples.shape[1], find_trigger(samples[0], RATE)
    blocks = [(at, samples[:, at : at + BLOCK].copy()) for at in range(0, count, BLOCK)]
    limits = [(-50.0, 50.0)] * SENSORS
    trackers = {}

    def ours(mode):
        # One long stream for each mode, as in use. The record holds whole revolutions, so it can repeat.
        tracker, laps = trackers.get(mode) or (Tracker(RATE, SENSORS + 1, 0, trigger, limits=limits), 0)
        trackers[mode] = tracker, laps + 1
        if mode == "measure" and not laps:
            tracker.measure(Goal(relative_u95=None, max_seconds=1e4))
        for at, block in blocks:
            tracker.feed(laps * count + at, block)
            if mode == "display":
                tracker.live()
        if not laps:
            assert abs(abs(tracker.live().vectors[0, 0]) - 1) < 0.1

    angles = sig.TAU * np.outer(s.turns, [1, 2, 3])
    regressors = np.column_stack([np.ones(count), np.cos(angles), np.sin(angles)])
    by_sample = np.ascontiguousarray(samples[1:].T, dtype=float)
    found = {
        "Heavyspot, tach and RLS": (lambda: ours("track"), count, SENSORS),
        "  while measuring": (lambda: ours("measure"), count, SENSORS),
        "  with live() after each block": (lambda: ours("display"), count, SENSORS),
        "numpy.sum, block by block": (lambda: [np.sum(block) for _, block in blocks], count, SENSORS),
        "numpy.sum, all at once": (lambda: np.sum(samples), count, SENSORS),
        "textbook RLS in numba": (lambda: textbook(regressors, by_sample, 0.9999), count, SENSORS),
    }
    try:
        import padasip
        from pyPRB import processing
    except ImportError:
        print("pyPRB and padasip are not installed, and are left out.")
        return found
    tach, signal = samples[:2].astype(float)
    for name in ("SynchronousAveraging", "IQDemodulation", "LeastSquaresFit", "FFTExtraction"):
        extract = getattr(processing, name)().extract
        found[f"pyPRB {name}"] = (lambda f=extract: f(signal, tach, RATE, s.hz[0]), count, 1)
    found["padasip FilterRLS"] = (
        lambda: padasip.filters.FilterRLS(7, mu=0.9999).run(signal[:2000], regressors[:2000]),
        2000,
        1,
    )
    return found


def main():
    rng = np.random.default_rng(0)
    s = sig.shaft(rng, round(RPM * SECONDS / 60) * 60 / SECONDS, SECONDS, RATE)
    sensors = [s.wave(sig.random_vector(rng)) + sig.noise(s, rng, 1) for _ in range(SENSORS)]
    runs = contenders(s, sig.stack(5 * sig.pulse(s), *sensors))
    best = dict.fromkeys(runs, np.inf)
    for _ in range(12):  # in turns, so that a busy moment hits all alike
        for name, (run, count, channels) in runs.items():
            for _ in range(2):
                began = time.thread_time()
                run()
                best[name] = min(best[name], 1e9 * (time.thread_time() - began) / (count * channels))
    ours = next(iter(best.values()))
    print(f"{'':34}{'ns':>10}{'x ours':>10}")
    for name, nanoseconds in best.items():
        print(f"{name:34}{nanoseconds:10.3f}{nanoseconds / ours:10.2f}")


if __name__ == "__main__":
    main()
