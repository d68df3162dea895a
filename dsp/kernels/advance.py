"""The one compiled entry: takes a block in, and leaves a row for each revolution that it completes."""

import math

import numba
from numba import types

from dsp.kernels.edges import LOOK_BACK, next_edge
from dsp.kernels.jit import Array, State, entry, kernel
from dsp.kernels.pulses import mark_break, on_edge, on_end, on_silence
from dsp.kernels.state import CHUNK, DONE, IN_PULSE, MORE, NO_ROOM, RING, STATE
from dsp.kernels.sums import sum_revolution, track
from dsp.revolutions import FAULTY, FLAGS, GAP, TURNS

_Floats, _Doubles = types.float32[:, ::1], types.float64[:, ::1]
_SIGNATURE = types.UniTuple(types.int64, 4)(
    numba.from_dtype(STATE)[::1],
    types.Array(types.float32, 2, "C", readonly=True),
    types.int64,
    types.int64,
    types.boolean,
    _Floats,
    _Floats,
    _Doubles,
    _Doubles,
    _Doubles,
)


@kernel
def _copy(source: Array, target: Array) -> None:
    for i in range(source.size):
        target[i] = source[i]


@kernel
def _discard(s: State, held: Array, wanted: int) -> None:
    """Move what is still needed to the front, when that is cheap or there is no room for `wanted`."""
    if s.locked:
        needed = int(s.opened)
    else:
        needed = (s.fired_at if s.stage == IN_PULSE else s.position) - int(LOOK_BACK * s.rate) - 2
        if s.queued:
            needed = min(needed, int(s.queue[0]))
    spent, kept = needed - s.origin, s.end - needed
    if spent > 0 and (spent >= 4 * kept or s.end - s.origin + wanted > held.shape[1]):
        for channel in range(held.shape[0]):
            _copy(held[channel][spent : spent + kept], held[channel])
        s.origin = needed


@entry(_SIGNATURE)
def advance(
    state: Array,
    samples: Array,
    first: int,
    stop: int,
    last: bool,
    held: Array,
    table: Array,
    limits: Array,
    rows: Array,
    totals: Array,
) -> tuple[int, int, int, int]:
    """Take in `samples[:, first:stop]`; with `last`, a gap or the end follows them.

    Returns why it stopped, the next column to take, and the counts of rows and of changes of flags.
    """
    s = state[0]
    summed = rows_before = s.rows
    while True:
        if s.position < s.end:
            time = next_edge(s, held[s.tach], min(s.end, s.deadline))
            if not math.isnan(time):
                on_edge(s, rows, time)
            elif s.position >= s.deadline:
                on_silence(s, rows)
        elif first < stop:
            count = min(stop - first, CHUNK)
            _discard(s, held, count)
            at = s.end - s.origin
            if at + count > held.shape[1]:
                return NO_ROOM, first, s.rows, s.changes
            for channel in range(held.shape[0]):
                _copy(samples[channel][first : first + count], held[channel][at:])
            first += count
            s.end += count
        elif last:
            on_end(s, rows)
            mark_break(s, rows, GAP)
            last = False
        else:
            return DONE, first, s.rows, s.changes
        while summed < s.rows:
            row = rows[summed % RING]
            if row[TURNS]:
                sum_revolution(s, held, table, limits, row)
                track(row, s.orders, totals)
            flags = int(row[FLAGS])
            s.changes += flags != s.flags or flags >= FAULTY
            s.flags = flags
            summed += 1
        if s.rows - rows_before >= RING // 2 and (last or first < stop or s.position < s.end):
            return MORE, first, s.rows, s.changes
