"""What the disk thread does with each item: keep or hold it, roll over, and leave a reserve."""

import math
import shutil
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Literal

from app.session.events import Event
from app.session.layout import Header
from app.session.repair import free_name
from app.session.writer import Writer, create_session
from drivers.files.base import part
from drivers.source import Block, Gap

_STANDING = ("profile", "trigger", "job")  # kinds whose last event holds on, so each new file repeats it
_HELD_BYTES = 1 << 29


@dataclass(frozen=True)
class Policy:
    raw: Literal["all", "alarms"] = "all"
    before_alarm: float = 10.0
    after_alarm: float = 10.0
    rollover_seconds: float | None = None
    rollover_bytes: int | None = None
    reserve_bytes: int = 200_000_000

    def __post_init__(self) -> None:
        if self.raw not in ("all", "alarms"):
            raise ValueError(f"Raw samples are kept for 'all' or for 'alarms', not {self.raw!r}.")
        if not (0 <= self.before_alarm <= 3600 and 0 <= self.after_alarm <= 3600):
            raise ValueError("Raw samples can be kept for 0 to 3600 s before and after an alarm.")
        if not all(
            limit is None or 0 < limit < math.inf for limit in (self.rollover_seconds, self.rollover_bytes)
        ):
            raise ValueError("The length or size at which to start a new file must be above 0.")


@dataclass(frozen=True)
class TrendRow:
    sample: int
    values: tuple[Any, ...]  # the columns after `sample`


Item = Block | Gap | Event | TrendRow


def free_bytes(path: Path) -> int:
    return shutil.disk_usage(path.parent).free


class Archive:
    """Takes items in the session's sample numbers; each file counts from its own `origin`."""

    def __init__(self, path: Path, header: Header, policy: Policy, tell: Callable[[str], None]) -> None:
        self.paths = [path]
        self.is_full = False
        self._header = header
        self._policy = policy
        self._tell = tell
        self._rate = header.info.rate
        self._writer = Writer(path)
        self._origin = 0
        self._opened_at = self._position = self._kept = self._writer.length
        self._held: deque[Block] = deque()
        self._keep_until = math.inf if policy.raw == "all" else 0
        most = _HELD_BYTES // (4 * max(1, len(header.info.channels)))
        self._before = min(round(policy.before_alarm * self._rate), most)
        self._standing: dict[str, Event] = {}
        self._faults: tuple[Any, ...] | None = None if self._position else ()
        self._marked = -1  # where the last gap that this class logged begins

    def add(self, item: Item) -> None:
        if isinstance(item, Block):
            self._roll_over_if_due()
            self._add_block(item)
        elif isinstance(item, Gap):
            self._log("gap", item.start, {"stop": item.stop - self._origin, "reason": item.reason})
            self._advance(item.stop)
        elif isinstance(item, Event):
            self._add_event(item)
        elif not self.is_full:
            self._writer.add_trend((max(0, item.sample - self._origin), *item.values))

    def commit(self, everything: bool) -> None:
        self._writer.commit(everything)
        if not self.is_full and (free := free_bytes(self.paths[-1])) < self._policy.reserve_bytes:
            self.is_full = True
            self._held.clear()
            self._log("gap", self._position, {"stop": None, "reason": "the disk was full"})
            self._writer.commit(everything=True)
            self._tell(
                f"The disk is nearly full ({free / 1e6:.0f} MB left), so samples and trends are no "
                f"longer recorded. {self.paths[-1].name} is intact, and the job's steps are still saved. "
                "Free some space, then start a new recording."
            )

    def close(self) -> None:
        self._writer.close()

    def abandon(self, reason: str) -> None:
        start = self._writer.safe_length
        self._writer.abandon(Event("gap", start, {"stop": None, "reason": reason}, time.time()))

    def _advance(self, position: int) -> None:
        self._position = max(self._position, position)
        self._writer.length = max(self._writer.length, self._position - self._origin)

    def _add_block(self, block: Block) -> None:
        if not self.is_full:
            if block.start < self._keep_until:
                self._keep(block)
            else:
                self._hold(block)
        self._advance(block.stop)

    def _keep(self, block: Block) -> None:
        if block.faults != self._faults:
            self._log("faults", block.start, {"faults": block.faults})
        self._faults = block.faults
        self._writer.add_samples(block.start - self._origin, block.samples)
        self._kept = block.stop

    def _hold(self, block: Block) -> None:
        self._held.append(block)
        # Two seconds more: an alarm is logged a little after the samples that raised it.
        while self._held[0].stop < block.stop - self._before - min(2 * self._rate, self._before):
            self._held.popleft()
            self._mark_unkept()

    def _mark_unkept(self) -> None:
        if self._marked != self._kept:
            self._marked = self._kept
            self._log("gap", self._kept, {"stop": None, "reason": "samples are kept only around alarms"})

    def _add_event(self, event: Event) -> None:
        if event.kind in _STANDING:
            self._standing[event.kind] = event
        self._writer.add_event(replace(event, sample=max(0, event.sample - self._origin)))
        if event.kind == "alarm" and self._policy.raw == "alarms":
            self._keep_until = max(self._keep_until, event.sample + self._policy.after_alarm * self._rate)
            first = event.sample - self._before
            while self._held and self._held[0].start < self._keep_until:
                block = self._held.popleft()
                if block.start < first:
                    self._mark_unkept()
                if block.stop > first:
                    self._keep(part(block, first, block.stop))

    def _log(self, kind: str, sample: int, data: dict[str, Any]) -> None:
        self._writer.add_event(Event(kind, max(0, sample - self._origin), data, time.time()))

    def _roll_over_if_due(self) -> None:
        seconds, size = self._policy.rollover_seconds, self._policy.rollover_bytes
        elapsed = (self._position - self._opened_at) / self._rate
        is_due = (seconds and elapsed >= seconds) or (size and elapsed and self._writer.size >= size)
        if not is_due or self.is_full:
            return
        first, previous = self.paths[0], self.paths[-1]
        path = free_name(first.with_stem(f"{first.stem}-{len(self.paths) + 1:04}"))
        # The new file begins with what is held, so an alarm just after the change has its lead-in.
        origin = self._held[0].start if self._held else self._position
        started = datetime.now().astimezone() - timedelta(seconds=(self._position - origin) / self._rate)
        create_session(path, replace(self._header, started=started))
        following = Writer(path)
        self._log("continued", self._position, {"in": path.name})
        if self._held:
            self._mark_unkept()
        self._writer.close()
        self._writer, self._origin, self._opened_at = following, origin, self._position
        self._kept, self._marked, self._faults = origin, -1, ()
        self.paths.append(path)
        self._log("continued", origin, {"from": previous.name, "first_sample": origin})
        for event in list(self._standing.values()):
            self._add_event(event)
