"""Turns edges into revolutions: fills in missed pulses, drops strays, and judges steadiness.

An edge that comes when it is due is taken at once. Any other waits in a queue until later edges
show whether it was a stray or the speed has changed.
"""

import math

from dsp.kernels.jit import Array, State, kernel
from dsp.kernels.state import LONG_REST, QUEUE, RING, SLOWEST_RPM
from dsp.revolutions import (
    ABRUPT,
    BEND,
    FLAGS,
    KEEP,
    LOST,
    MISSED,
    START,
    STEADY,
    STOP,
    STRAYS,
    TURNS,
)

_MOST_STEPS = 4  # so three pulses in a row may be missed
_LOOSE = 0.3  # of an interval: an edge further than this from when it is due is not the pulse
_STEADY_DRIFT = 0.005  # relative change of speed in a second, below which it becomes steady
_STEADY_BAND = 0.04  # and the departure from its mean at which that ends
_SPEED_MEMORY = 0.03  # the change of speed over which the live vector forgets


@kernel
def mark_break(s: State, rows: Array, flag: int) -> None:
    row = rows[s.rows % RING]
    for i in range(row.size):
        row[i] = 0.0
    row[START] = row[STOP] = s.position
    row[FLAGS] = flag
    s.rows += 1
    s.locked = s.steady = s.turns = 0
    if flag == LOST:
        # The repairs that led up to this were a change of speed, too fast to follow.
        s.missed, s.strays = s.sure_missed, s.sure_strays
    s.sure_missed, s.sure_strays = s.missed, s.strays


@kernel
def _judge_speed(s: State, time: float) -> None:
    """Compare the mean speeds of the last two half seconds, each of at least two revolutions."""
    if s.marks and time - s.mark_times[4] < 0.25 * s.rate:
        return
    for i in range(4):
        s.mark_times[i], s.mark_turns[i] = s.mark_times[i + 1], s.mark_turns[i + 1]
    s.mark_times[4], s.mark_turns[4] = time, s.turns
    s.marks += 1
    if s.marks < 5:
        return
    times, turns = s.mark_times, s.mark_turns
    earlier = (turns[2] - turns[0]) / (times[2] - times[0])
    later = (turns[4] - turns[2]) / (times[4] - times[2])
    if s.steady:
        latest = (turns[4] - turns[3]) / (times[4] - times[3])
        s.steady = abs(latest / s.usual_speed - 1) < _STEADY_BAND
        s.steady_marks += 1
        s.usual_speed += (latest - s.usual_speed) / min(s.steady_marks, 40)
    elif abs(later / earlier - 1) < _STEADY_DRIFT * (times[4] - times[0]) / (2 * s.rate):
        s.steady, s.steady_marks, s.usual_speed = 1, 4, (earlier + later) / 2


@kernel
def _count_pulse(s: State, rows: Array, time: float) -> None:
    s.interval, s.pulse = time - s.pulse, time
    s.counted += 1
    if s.counted < s.pulses:
        return
    period = time - s.opened
    ratio = s.period / period if s.period else 1.0
    s.turns += 1
    _judge_speed(s, time)
    row = rows[s.rows % RING]
    row[START], row[STOP], row[TURNS], row[ABRUPT] = s.opened, time, 1.0, s.abrupt
    row[FLAGS] = STEADY if s.steady else 0
    # The parabola through the last three edges, which is exact under constant acceleration.
    row[BEND] = (ratio - 1) / (ratio * (ratio + 1))
    growth = abs(s.growth) if s.pulses == 1 else abs(ratio - 1)
    change = 0.0 if s.steady else max(growth - 0.5 / period, 0.0)
    row[KEEP] = s.forgetting * math.exp(-change / _SPEED_MEMORY) if s.turns > 1 else 0.0
    row[MISSED], row[STRAYS] = s.missed - s.missed_before, s.strays - s.strays_before
    s.missed_before, s.strays_before = s.missed, s.strays
    s.rows += 1
    s.opened, s.period, s.counted = time, period, 0


@kernel
def _due(s: State, steps: int) -> float:
    return float(s.pulse + s.interval * steps * (1 + s.growth * (steps + 1) / 2))


@kernel
def _accept(s: State, rows: Array, time: float, steps: int) -> None:
    error = (time - _due(s, steps)) / (s.interval * steps)
    s.jitter += 0.1 * (error * error - s.jitter)
    s.growth = min(max(s.growth + 0.3 * error, -0.2), 0.2)
    s.missed += steps - 1
    opened, span = s.pulse, time - s.pulse
    # Missed pulses go on the parabola through the two edges before them and the one after.
    ratio = s.interval / span
    bend = (ratio - 1 / steps) / (ratio * (ratio + 1))
    for step in range(1, steps):
        part = step / steps
        root = math.sqrt(max((1 - bend) ** 2 + 4 * bend * part, 0.0))
        _count_pulse(s, rows, opened + span * 2 * part / (1 - bend + root))
    _count_pulse(s, rows, time)


@kernel
def _drop(s: State, count: int) -> None:
    s.queued -= count
    for i in range(s.queued):
        s.queue[i] = s.queue[i + count]


@kernel
def _drop_stale(s: State) -> None:
    """The samples since the oldest queued edge are held, so none may wait for long."""
    while s.queued and s.position - s.queue[0] > 4 * 60 / SLOWEST_RPM * s.rate:
        _drop(s, 1)


@kernel
def _is_even(s: State, edges: Array) -> bool:
    """Whether three or four edges are evenly spaced, or evenly changing."""
    first, second, last = edges[1] - edges[0], edges[2] - edges[1], edges[-1] - edges[-2]
    growth, slack = second / first - 1, 2.0 / first
    if abs(growth) > 0.25 + slack / 2 or not 4 <= first * s.pulses <= 60 / SLOWEST_RPM * s.rate:
        return False
    # Several marks on one shaft are seldom evenly spaced.
    return bool(edges.size == 3 or abs(last / second - 1 - growth) < (0.08 if s.pulses == 1 else 0.4) + slack)


@kernel
def _choose_leaders(s: State) -> bool:
    """Where a contact bounces or a second mark shows, take the edges that end the long rests."""
    longest = 0.0
    for i in range(max(s.queued - 12, 1), s.queued):
        longest = max(longest, s.queue[i] - s.queue[i - 1])
    found = 0
    for i in range(s.queued - 1, 0, -1):
        if s.queue[i] - s.queue[i - 1] > LONG_REST * longest:
            s.chosen[3 - found] = s.queue[i]
            found += 1
        if found in (0, 4):
            break
    return found == 4 and _is_even(s, s.chosen)


@kernel
def _acquire(s: State, rows: Array, needed: int) -> None:
    """Lock on to the last `needed` edges, if they are even."""
    if s.queued < needed:
        return
    for i in range(needed):
        s.chosen[i] = s.queue[s.queued - needed + i]
    # A bounce is even too, but is over in a small part of the rest before it.
    span, rest = s.chosen[needed - 1] - s.chosen[0], 0.0
    for i in range(max(s.queued - 8, 1), s.queued):
        rest = max(rest, s.queue[i] - s.queue[i - 1])
    if not (span > 0.3 * rest and _is_even(s, s.chosen[:needed])) and not _choose_leaders(s):
        return
    first, second = s.chosen[1] - s.chosen[0], s.chosen[2] - s.chosen[1]
    last = s.chosen[needed - 1] - s.chosen[needed - 2]
    growth, slack = second / first - 1, 2.0 / first
    s.locked, s.suspect, s.counted, s.marks, s.turns = 1, 0, 0, 0, 0
    s.pulse = s.opened = s.chosen[0]
    s.growth = growth if s.pulses == 1 and abs(growth) > slack / 2 else 0.0
    s.jitter = 1e-5 + (last / second - 1 - s.growth) ** 2
    # A period before the first, such that the first parabola is the one through the first three edges.
    bend = (first - second) * first / (second * (first + second))
    root = math.sqrt(max((1 - bend) ** 2 - 4 * bend, 0.0))
    s.period = first * 2 / (1 - bend + root) if s.pulses == 1 else 0.0
    s.missed_before, s.strays_before = s.missed, s.strays
    _judge_speed(s, s.pulse)
    for i in range(1, needed):
        _count_pulse(s, rows, s.chosen[i])
    s.queued = 0


@kernel
def _take_nearest(s: State, rows: Array, most_steps: int) -> bool:
    """Accept the queued edge that is nearest to when a pulse was due."""
    for steps in range(1, most_steps + 1):
        best, least = -1, _LOOSE * s.interval
        for i in range(s.queued):
            error = abs(s.queue[i] - _due(s, steps))
            if error < least:
                best, least = i, error
        if best >= 0:
            s.strays += best
            s.suspect = s.suspect + 1 if best or steps > 1 else 0
            _accept(s, rows, s.queue[best], steps)
            _drop(s, best + 1)
            return True
    return False


@kernel
def _take_punctual(s: State, rows: Array) -> bool:
    """Accept the first queued edge that came when one was due."""
    tolerance = max(4 * math.sqrt(s.jitter), 0.01) * s.interval + 1.5
    for i in range(s.queued):
        for steps in range(1, _MOST_STEPS + 1):
            if abs(s.queue[i] - _due(s, steps)) < min(tolerance * steps, _LOOSE * s.interval):
                # Repairs at every pulse, or strays that divide it, mean a lock on the wrong rate.
                share = (s.queue[0] - s.pulse) / (s.queue[i] - s.pulse)
                even = i > 0 and abs(share * (i + 1) - 1) < (0.1 if i == 1 else 0.7)
                s.suspect = s.suspect + 1 if even or steps > 1 else 0
                s.strays += i
                _accept(s, rows, s.queue[i], steps)
                _drop(s, i + 1)
                if not s.suspect:
                    s.sure_missed, s.sure_strays = s.missed, s.strays
                return True
    return False


@kernel
def _set_deadline(s: State) -> None:
    # The margin is the time that the detector may take over a pulse.
    wait = (_MOST_STEPS + 0.5) * s.interval + 0.04 * s.rate
    s.deadline = max(int(s.pulse + wait), s.position + 1) if s.locked else s.position + int(1.2 * s.rate)


@kernel
def on_edge(s: State, rows: Array, time: float) -> None:
    s.queue[s.queued] = time
    s.queued += 1
    while s.locked and s.queued:
        if _take_punctual(s, rows):
            continue
        waited = (time - s.pulse) / s.interval
        if waited < 2 - _LOOSE or not _take_nearest(s, rows, 1 if waited < _MOST_STEPS else _MOST_STEPS):
            break
    faster = s.queued >= 5 and _is_even(s, s.queue[s.queued - 5 : s.queued - 1])
    faster = faster and _is_even(s, s.queue[s.queued - 4 : s.queued]) and time - s.pulse > 0.1 * s.interval
    in_range = 3.5 < s.interval * s.pulses < 1.2 * 60 / SLOWEST_RPM * s.rate
    if s.locked and (faster or not in_range or s.suspect >= 6 or s.queued == QUEUE):
        mark_break(s, rows, LOST)
    if not s.locked:
        _drop_stale(s)
        _acquire(s, rows, 4)
        if s.queued == QUEUE:
            _drop(s, QUEUE // 4)
    _set_deadline(s)


@kernel
def on_silence(s: State, rows: Array) -> None:
    """No pulse came by the deadline."""
    if s.locked:
        mark_break(s, rows, LOST)
    _drop_stale(s)
    s.height = 0.0
    _set_deadline(s)


@kernel
def on_end(s: State, rows: Array) -> None:
    """No more samples will come, so decide on what is known."""
    if s.locked:
        _take_nearest(s, rows, 1)
    elif s.queued == 3:
        _acquire(s, rows, 3)
