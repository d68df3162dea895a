"""Where and when the rotor touches, and whether the rub dies out or grows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hardware_sim.shaftline.integration import Piece
from hardware_sim.shaftline.parts import Contact, Real

Verdict = Literal["none", "dies_out", "undecided", "persists", "grows"]
VERDICTS: dict[Verdict, str] = {
    "none": "No contact.",
    "dies_out": "The rub dies out.",
    "undecided": "The run is too short to tell whether the rub dies out.",
    "persists": "The rub persists.",
    "grows": "The rub grows.",
}


@dataclass(frozen=True)
class Rub:
    """What happened at one stator. `whirl` is the orbit's rate late in the rub, negative if backward."""

    name: str
    position: float
    clearance: float
    closest: float  # the largest offset from the stator's centre
    verdict: Verdict
    first: float | None = None
    last: float | None = None
    touches: int = 0
    peak_force: float = 0.0
    whirl: float | None = None


class ContactLog:
    """Follows one stator at every step, since a touch can be shorter than the stored samples' spacing."""

    def __init__(self, index: int, contact: Contact) -> None:
        self._index, self._contact = index, contact
        self._deepest, self._touching, self._touches = -contact.clearance, False, 0
        self._first: float | None = None
        self._last = 0.0

    def add(self, piece: Piece) -> None:
        depth = piece.contacts[:, self._index, 3]
        self._deepest = max(self._deepest, float(depth.max()))
        touching = depth >= 0
        self._touches += int(np.count_nonzero(np.diff(touching, prepend=self._touching) & touching))
        self._touching = bool(touching[-1])
        if touching.any():
            times = piece.time[touching]
            self._first = float(times[0]) if self._first is None else self._first
            self._last = float(times[-1])

    def rub(self, time: Real, force: Real, orbit: Real, period: float, wrecked: bool) -> Rub:
        """`orbit` has x, y and their rates, and `period` is the slowest motion's."""
        contact = self._contact
        name = contact.name or f"Contact {self._index + 1}"
        place = (name, contact.position, contact.clearance, contact.clearance + self._deepest)
        if self._first is None:
            return Rub(*place, "none")
        late = (time >= self._last - max((self._last - self._first) / 4, period / 4)) & (time <= self._last)
        x, y, vx, vy = orbit[late].T
        whirl = float(np.sum(x * vy - y * vx) / np.sum(x * x + y * y)) if np.any(x) or np.any(y) else None
        verdict = "grows" if wrecked else judge(time, force, self._first, self._last, period)
        return Rub(*place, verdict, self._first, self._last, self._touches, float(force.max()), whirl)


def judge(time: Real, force: Real, first: float, last: float, period: float) -> Verdict:
    """Compares the peak forces in the four quarters of the time since the first touch."""
    since, quiet = time[-1] - first, time[-1] - last
    if quiet >= max(3 * period, since / 4):
        return "dies_out"
    if since < 4 * period or quiet >= since / 4:
        return "undecided"
    opening, second, third, closing = (part.max() for part in np.array_split(force[time >= first], 4))
    if closing > 1.5 * opening or closing > 1.1 * third > 1.21 * second:
        return "grows"
    return "undecided" if closing < 0.8 * third else "persists"
