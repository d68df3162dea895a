"""How accurate the 1x reading is, over many seeds, on signals whose truth is known.

    python -m benchmarks.reading_accuracy [--seeds N] [SECTION ...]

Sections: bound, coverage, others, stopping, tones, tachs, speeds. With `pip install pyPRB padasip` the
peers read the same signals in the sections bound and tones.
"""

import argparse
import warnings

import numpy as np

from dsp.tracker import Goal, Tracker
from dsp.trigger import find_trigger
from tests.dsp import signals as sig

TTL = sig.HALF_WAY
SHORT = (4, 6, 8, 12, 16, 24, 32)


def rms(values):
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


def peers(s, tach, signal, slow):
    """Each peer's 1x, as amplitude and lag, over the record's whole revolutions."""
    try:
        import padasip
        from pyPRB import processing
    except ImportError:
        return {}
    edges = np.flatnonzero((tach[1:] >= 0.5) & (tach[:-1] < 0.5))
    times = edges + (0.5 - tach[edges]) / (tach[edges + 1] - tach[edges])
    hz = s.rate * (times.size - 1) / (times[-1] - times[0])
    found = {}
    for name in ("IQDemodulation", "LeastSquaresFit", "FFTExtraction", "SynchronousAveraging"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            amplitude, lead = getattr(processing, name)().extract(signal, tach, s.rate, hz)
        # All but the last count phase from the tach's own 1x, which peaks in the middle of the pulse.
        lag = -np.radians(lead) + (0 if name == "SynchronousAveraging" else np.pi * 0.1)
        found[f"pyPRB {name}"] = amplitude * np.exp(1j * lag)
    if slow:
        # padasip has no tach, so it is given the angle.
        index = np.arange(edges[0] + 1, edges[-1] + 1)
        angle = sig.TAU * np.interp(index, times, np.arange(times.size))
        rls = padasip.filters.FilterRLS(3, mu=1.0, w="zeros")
        rls.run(signal[index], np.column_stack([np.cos(angle), np.sin(angle), np.ones(index.size)]))
        found["padasip RLS, given the angle"] = complex(*rls.w[:2])
    return found


def compare(title, make, seeds, with_peers=True):
    """`make(rng, truth)` gives the shaft, the signal and the size in which errors are counted."""
    errors, named, held = {}, 0, 0
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        truth = sig.random_vector(rng)
        s, signal, size = make(rng, truth)
        tach = sig.pulse(s)
        reading = sig.reading_of(sig.stack(tach, signal), s.rate, TTL)
        named += bool(reading.tones)
        held += abs(reading.vectors[0] - truth) <= reading.u95[0]
        theirs = peers(s, tach, signal, slow=seed < 40) if with_peers else {}
        for name, vector in {"Heavyspot": reading.vectors[0], **theirs}.items():
            errors.setdefault(name, []).append(abs(vector - truth) / size)
    print(f"{title}: a tone named in {100 * named / seeds:.0f} %, u95 holds in {100 * held / seeds:.1f} %")
    for name, values in errors.items():
        print(f"  {name:32} rms {rms(values):7.3f}  worst {max(values):7.3f}  ({len(values)} seeds)")


def bound(seeds):
    print("Vector error over the bound 2 s / sqrt(N); 5 s at 1480 rpm and 5120 S/s")
    for share, wander in ((0.05, 0.01), (0.005, 0.01), (0.05, 0.0)):

        def make(rng, truth, share=share, wander=wander):
            s = sig.shaft(rng, wander=wander)
            sigma = np.sqrt(0.5 / share - 0.5)
            return s, s.wave(truth) + sig.noise(s, rng, sigma), 2 * sigma / np.sqrt(s.time.size)

        compare(f"1x is {100 * share:g} % of the variance, wander {100 * wander:g} %", make, seeds)


def tones(seeds):
    print("Vector error in % of 1x; 5 s, wander 1 %, noise rms a third of the 1x amplitude")

    def steady(hz, amplitude):
        return lambda s, rng: s.tone(hz, amplitude, rng)

    def wandering(share):
        return lambda s, rng: sig.shaft(rng, 0.97 * 1480, wander=share).wave(2)

    for title, rpm, other, with_peers in (
        ("neighbour at 0.97x, twice our size, 1480 rpm", 1480, steady(0.97 * 1480 / 60, 2), True),
        ("the same at 3000 rpm", 3000, steady(48.5, 2), False),
        ("the same at 600 rpm", 600, steady(9.7, 2), False),
        ("the same at 300 rpm", 300, steady(4.85, 2), False),
        ("1480 rpm, the neighbour's speed wandering 0.1 %", 1480, wandering(0.001), False),
        ("1480 rpm, the neighbour's speed wandering 1 %", 1480, wandering(0.01), False),
        ("1480 rpm, the neighbour following our speed", 1480, lambda s, rng: s.wave(2, 0.97), False),
        ("mains at 50 Hz, ten times our size, 1480 rpm", 1480, steady(50, 10), False),
        ("mains at 50 Hz, twice our size, 2950 rpm", 2950, steady(50, 2), False),
        ("belt at 0.43x, five times our size, 1480 rpm", 1480, lambda s, rng: s.wave(5, 0.43), False),
    ):

        def make(rng, truth, rpm=rpm, other=other):
            s = sig.shaft(rng, rpm, wander=0.01)
            return s, s.wave(truth) + other(s, rng) + sig.noise(s, rng, 1 / 3), 0.01

        compare(title, make, seeds, with_peers)


def coverage_row(name, cells):
    shares, errors = zip(*((100 * np.mean(error <= u95), rms(error)) for error, u95 in cells), strict=True)
    print(f"  {name:32}" + "".join(f"{share:7.1f}" for share in shares))
    print(
        f"  {'  rms error, % of the 1x':32}" + "".join(f"{100 * error:7.1f}" for error in errors), flush=True
    )


def coverage(seeds):
    print("How often u95 holds the truth, in %; 1480 rpm, wander 1 %, four sensors a seed")
    lengths = (*SHORT, 50, 125, 500)
    print(f"  {'revolutions':32}" + "".join(f"{n:7}" for n in lengths))
    for name, disturb in sig.NOISES.items():
        coverage_row(name, [sig.coverage_of(disturb, n, range(seeds)) for n in lengths])


def others(seeds):
    print("The same in other noises, at 120 to 7000 rpm and on other seeds")
    lengths, fresh = (*SHORT, 50), range(10_000, 10_000 + seeds)
    print(f"  {'revolutions':32}" + "".join(f"{n:7}" for n in lengths))
    for name, (rpm, rate, disturb) in sig.OTHER_NOISES.items():
        coverage_row(name, [sig.coverage_of(disturb, n, fresh, rpm, rate, floor=0.2) for n in lengths])


def stopping(seeds):
    print("A measurement that stops itself at its target, after 1 to 20 s")
    for name, disturb in sig.NOISES.items():
        target = {"rumble below 0.1x": 0.2, "rumble below 0.01x": 0.025}.get(name, 0.05)
        held, seconds, warned = [], [], 0
        for seed in range(seeds):
            rng = np.random.default_rng(seed)
            s = sig.shaft(rng, seconds=26, rate=1280, wander=0.003)
            truth = sig.random_vector(rng)
            tracker = Tracker(s.rate, 2, 0, TTL)
            measurement = tracker.measure(Goal(relative_u95=None, absolute_u95=target, min_seconds=1))
            sig.feed(tracker, sig.stack(sig.pulse(s), s.wave(truth) + disturb(s, rng)))
            reading = measurement.reading
            held.append(abs(reading.vectors[0] - truth) <= reading.u95[0])
            warned += reading.wandering
            seconds.append((reading.stop - reading.start) / s.rate)
        print(
            f"  {name:32} u95 holds in {100 * np.mean(held):.1f} %, median {np.median(seconds):.1f} s, "
            f"false warning of wander in {100 * warned / seeds:.1f} %"
        )


def tachs(seeds):
    print("Worst errors; 3 s at 25.6 kS/s, 600 to 3600 rpm, wander 0.5 %. Then with that trigger")
    print("kept, at 0.4 to 2.5 times the speed")
    for name, make in sig.TACHS.items():
        phase, speed, kept = [], [], []
        for seed in range(max(seeds // 4, 1)):
            rng = np.random.default_rng(seed)
            truth, rpm = sig.random_vector(rng), rng.uniform(600, 3600)
            s = sig.shaft(rng, rpm, 3, 25600, wander=0.005)
            samples = sig.stack(make(s, rng), s.wave(truth))
            reading = sig.reading_of(samples, s.rate)
            phase.append(sig.degrees_between(reading.vectors[0], truth))
            speed.append(reading.rpm / 60 / s.hz[reading.start : reading.stop].mean() - 1)
            trigger = find_trigger(samples[0], s.rate)
            s = sig.shaft(rng, rpm * 2.5 ** rng.uniform(-1, 1), 3, 25600, wander=0.005)
            reading = sig.reading_of(sig.stack(make(s, rng), s.wave(truth)), s.rate, trigger)
            kept.append(sig.degrees_between(reading.vectors[0], truth))
        worst = [np.abs(values).max() for values in (phase, speed, kept)]
        print(f"  {name:32} phase {worst[0]:.2f}°  speed {100 * worst[1]:.4f} %  kept {worst[2]:.2f}°")


def live_errors(rng, rpm, ramp, rate):
    """Worst errors of the live vector and speed, for an amplitude that grows as speed squared."""
    s = sig.shaft(rng, rpm, max(3, 600 / rpm), rate, ramp=ramp)
    truth = sig.random_vector(rng) * (s.hz / s.hz[0]) ** 2
    samples, tracker, errors = sig.stack(sig.pulse(s), s.wave(truth)), Tracker(rate, 2, 0), []
    block = round(rate / 20)
    for at in range(0, samples.shape[1], block):
        tracker.feed(at, samples[:, at : at + block])
        live = tracker.live()
        if live.vectors is not None:
            ratio = live.vectors[0, 0] / truth[live.sample]
            speed = live.rpm / 60 / s.hz[round(live.edges[-1])]
            errors.append((100 * (abs(ratio) - 1), np.degrees(np.angle(ratio)), 100 * (speed - 1)))
    return np.abs(errors).max(axis=0)


def speeds(seeds):
    print("Worst live errors (amplitude %, phase °, speed %) at 51.2 kS/s: steady, then +10 % a second")
    for rpm in (60, 120, 300, 1500, 12_000, 60_000):
        line = f"  from {rpm:6} rpm"
        for ramp in (0.0, 0.1):
            runs = [
                live_errors(rng := np.random.default_rng(seed), rpm * rng.uniform(1, 1.01), ramp, 51200)
                for seed in range(max(seeds // 20, 1))
            ]
            line += "   " + "".join(f"{value:7.3f}" for value in np.max(runs, axis=0))
        print(line)


if __name__ == "__main__":
    sections = {
        section.__name__: section for section in (bound, coverage, others, stopping, tones, tachs, speeds)
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", default=list(sections))
    parser.add_argument("--seeds", type=int, default=300)
    arguments = parser.parse_args()
    for chosen in arguments.sections:
        sections[chosen](arguments.seeds)
