"""The one record in which the kernels keep all that they know between blocks. Times are in samples."""

import numpy as np

WAITING, ARMED, IN_PULSE = range(3)  # the detector's stages
DONE, MORE, NO_ROOM = range(3)  # why `advance` returned
TILE = 1024  # samples summed in float32 before the sum moves to float64
CHUNK = 4096  # samples taken in at once, so that they stay in the cache
RING = 256  # revolutions kept
QUEUE = 48
SLOWEST_RPM = 20.0
LONG_REST = 0.75  # of the longest interval nearby

STATE = np.dtype(
    [
        # Settings. Levels are those of sign * tach - baseline.
        ("rate", "f8"),
        ("tach", "i8"),
        ("orders", "i8"),
        ("pulses", "i8"),
        ("forgetting", "f8"),
        ("sign", "f8"),
        ("baseline", "f8"),
        ("floor", "f8"),  # the lowest threshold, and the only one where `fraction` is 0
        ("fraction", "f8"),
        ("release", "f8"),  # the share of the threshold below which the detector is armed again
        # The samples held.
        ("began", "i8"),  # no flank starts before this: the last edge or gap
        ("origin", "i8"),
        ("end", "i8"),
        # The detector.
        ("position", "i8"),
        ("stage", "i8"),
        ("fired_at", "i8"),
        ("peak_at", "i8"),
        ("climbed_at", "i8"),
        ("climbed_to", "f8"),
        ("peak", "f8"),
        ("height", "f8"),
        ("abrupt", "f8"),  # 1 where the last edge rose within one sample
        ("deadline", "i8"),
        # The pulse train.
        ("locked", "i8"),
        ("pulse", "f8"),
        ("interval", "f8"),
        ("growth", "f8"),  # of the interval, from one pulse to the next
        ("jitter", "f8"),  # mean square of the relative error of prediction
        ("suspect", "i8"),
        ("queued", "i8"),
        ("queue", "f8", (QUEUE,)),
        ("chosen", "f8", (4,)),  # the edges to lock on to
        ("missed", "i8"),
        ("strays", "i8"),
        ("sure_missed", "i8"),  # the counts at the last pulse that confirmed the lock
        ("sure_strays", "i8"),
        # The revolution under way.
        ("opened", "f8"),
        ("counted", "i8"),
        ("period", "f8"),  # of the one before
        ("missed_before", "i8"),
        ("strays_before", "i8"),
        # Steadiness.
        ("turns", "i8"),  # since the lock
        ("marks", "i8"),
        ("mark_times", "f8", (5,)),
        ("mark_turns", "f8", (5,)),
        ("steady", "i8"),
        ("usual_speed", "f8"),
        ("steady_marks", "i8"),
        # Output.
        ("rows", "i8"),
        ("flags", "i8"),
        ("changes", "i8"),  # counts rows whose flags differ from those of the row before
    ],
    align=True,
)
