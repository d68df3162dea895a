"""Records a session on a thread of its own, so that a slow disk never holds up the measurement."""

import atexit
import errno
import json
import os
import re
import threading
import time
from collections import deque
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from app.saving import check_free
from app.session.archive import Archive, Item, Policy, TrendRow, free_bytes
from app.session.events import Event, as_json
from app.session.layout import Header, sensors
from app.session.reader import Session
from app.session.repair import Progress, make_appendable
from app.session.writer import create_session
from drivers.source import Block, Gap, SourceInfo

COMMIT_SECONDS = 0.5
STALL_SECONDS = 3.0
_ITEM_BYTES = 500  # what a queued item costs beside its samples


class Recorder:
    """`with Recorder(path, source.info) as recorder: recorder.write(block)`.

    Every method may be called from any thread, and takes the source's sample numbers; `index` gives the
    session's. None blocks, but with `wait=True`, for sources that can wait, `write` holds back while the
    queue is full. Trouble with the disk is never raised: it is told by `messages` and `failed`.
    """

    def __init__(
        self,
        path: Path | str,
        info: SourceInfo,
        *,
        profile: str = "",
        overwrite: bool = False,
        wait: bool = False,
        raw: Literal["all", "alarms"] = "all",
        before_alarm: float = Policy.before_alarm,
        after_alarm: float = Policy.after_alarm,
        rollover_seconds: float | None = None,
        rollover_bytes: int | None = None,
        reserve_bytes: int = Policy.reserve_bytes,
        queue_bytes: int = 128_000_000,
        _resumed: Session | None = None,
    ) -> None:
        path = Path(path)
        policy = Policy(raw, before_alarm, after_alarm, rollover_seconds, rollover_bytes, reserve_bytes)
        header = _resumed.header if _resumed else Header(info, profile, datetime.now().astimezone())
        if not _resumed:
            check_free(path, overwrite)
            if (free := free_bytes(path)) < reserve_bytes:
                raise OSError(
                    f"The disk of {path} is nearly full ({free / 1e6:.0f} MB left). "
                    f"Recording needs over {reserve_bytes / 1e6:.0f} MB: free some, or use another disk."
                )
            create_session(path, header, overwrite)
        self.info = info
        self._wait = wait
        self._capacity = queue_bytes
        self._changed = threading.Condition()
        self._queue: deque[tuple[Item, int]] = deque()
        self._queued_bytes = 0
        self._messages: list[str] = []
        self._asked = self._done = 0  # commits of everything
        self._is_closing = self._is_broken = self._has_ended = self._stall_told = False
        self._busy_since: float | None = None
        self._dropped: Gap | None = None
        # A second's gap parts the days of a resumed session.
        self._base = self._stop = _resumed.length + max(1, round(info.rate)) if _resumed else 0
        self._offset: int | None = None
        self._archive = Archive(path, header, policy, self._tell)
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()
        atexit.register(self.close)

    @classmethod
    def resume(
        cls, path: Path | str, info: SourceInfo | None = None, *, progress: Progress = None, **options: Any
    ) -> Self:
        """Go on with a session after a marked gap. One that was not closed is first copied whole."""
        session = Session(path)
        info = info or session.info
        was, now = _wiring(session.info), _wiring(info)
        if was != now:
            raise ValueError(
                f"{session.path.name} was recorded with {was}, but the source now has {now}. "
                "Use the same profile, or start a new session."
            )
        notes = make_appendable(session, progress)
        recorder = cls(path, info, _resumed=session, **options)
        recorder._messages += notes
        with recorder._changed:
            recorder._put(Gap(session.length, recorder._base, "the session was interrupted"))
        recorder.log("resumed", 0, {})
        if (profile := options.get("profile")) and profile != session.profile:
            recorder.log("profile", 0, {"profile": profile})
        return recorder

    @property
    def path(self) -> Path:
        """The file being written; after a rollover, the newest."""
        return self._archive.paths[-1]

    @property
    def paths(self) -> list[Path]:
        return list(self._archive.paths)

    @property
    def failed(self) -> bool:
        """Whether samples are no longer recorded, for good."""
        return self._is_broken or self._archive.is_full

    def index(self, sample: int) -> int:
        """The session's number for a sample of the source. The first block recorded sets the offset."""
        return self._base if self._offset is None else max(self._base, int(sample) + self._offset)

    def write(self, block: Block) -> None:
        if block.samples.shape[0] != len(self.info.channels):
            raise ValueError(f"A block of {block.samples.shape[0]} channels does not fit this session.")
        count = block.stop - block.start
        with self._changed:
            if self._wait:
                self._changed.wait_for(lambda: self._queued_bytes < self._capacity or self._is_over())
            if not count or self._is_over():
                return
            if self._offset is None:
                self._offset = self._base - block.start
            if block.start + self._offset < self._stop:
                # The source began to count again; the session's own count only ever rises.
                self._end_drop()
                self._put(Gap(self._stop, self._stop + 1, "the source was started again"))
                self._offset = self._stop + 1 - block.start
            start = block.start + self._offset
            self._stop = start + count
            # Once dropping, wait for real room: one long gap is better than many short ones.
            if self._queued_bytes < (self._capacity / 2 if self._dropped else self._capacity):
                self._end_drop()
                self._put(Block(start, block.samples, block.faults), block.samples.nbytes)
                return
            if not self._dropped:
                self._tell("The disk cannot keep up, so samples are being lost. The session marks the gap.")
            self._dropped = Gap(
                self._dropped.start if self._dropped else start, self._stop, "the disk stalled"
            )

    def gap(self, gap: Gap) -> None:
        with self._changed:
            if self._offset is not None:
                self._stop = max(self._stop, self.index(gap.stop))
                self._put(Gap(self.index(gap.start), self.index(gap.stop), gap.reason))

    def log(self, kind: str, sample: int, data: dict[str, Any]) -> None:
        """Add an event and commit it at once. Events are never dropped, however full the queue."""
        copy = json.loads(as_json(data))  # the caller may change it, and hears now if it is not JSON
        with self._changed:
            self._put(Event(kind, self.index(sample), copy, time.time()))
            self._asked += 1

    def trend(self, sample: int, rpm: float, vectors: ArrayLike | None, overall: ArrayLike | None) -> None:
        """`vectors` and `overall` have a value for each channel but the tach; None is stored as NaN."""
        count = len(sensors(self.info))
        ones = np.full(count, np.nan) if vectors is None else np.array(vectors, complex)
        levels = np.full(count, np.nan) if overall is None else np.array(overall, float)
        if ones.shape != (count,) or levels.shape != (count,):
            raise ValueError(
                f"A trend of this session has {count} sensors: every channel not marked as the tach."
            )
        values = (time.time(), float(rpm), np.abs(ones), np.degrees(np.angle(ones)) % 360, levels)
        with self._changed:
            if self._queued_bytes < 2 * self._capacity:
                self._put(TrendRow(self.index(sample), values))

    def sync(self, timeout: float | None = 10.0) -> bool:
        """Wait until all that was given so far is safe on the disk, and say whether it is."""
        with self._changed:
            self._asked += 1
            wanted = self._asked
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._done >= wanted or self._has_ended, timeout)
            return not self._is_broken and (self._done >= wanted or self._has_ended)

    def messages(self) -> list[str]:
        """Sentences for the user that are new since the last call."""
        with self._changed:
            since = self._busy_since
            if since and time.monotonic() - since > STALL_SECONDS and not self._stall_told:
                self._stall_told = True
                self._tell(
                    f"The disk has not answered for {STALL_SECONDS:g} s. Samples are waiting in memory."
                )
            messages, self._messages = self._messages, []
        return messages

    def close(self, timeout: float | None = 30.0) -> None:
        """Write what is queued and close the file. Safe to call twice."""
        atexit.unregister(self.close)
        with self._changed:
            self._end_drop()
            self._is_closing = True
            self._changed.notify_all()
        self._thread.join(timeout)
        if self._thread.is_alive():
            self._tell(
                f"The disk does not answer, so {self.path.name} is not closed. It opens up to its last save."
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _is_over(self) -> bool:
        return self._is_closing or self._is_broken

    def _tell(self, sentence: str) -> None:
        with self._changed:
            if sentence not in self._messages:
                self._messages.append(sentence)

    def _put(self, item: Item, size: int = 0) -> None:
        if not self._is_over():
            self._queue.append((item, size + _ITEM_BYTES))
            self._queued_bytes += size + _ITEM_BYTES
            self._changed.notify_all()

    def _end_drop(self) -> None:
        if gap := self._dropped:
            self._dropped = None
            self._put(gap)
            self._tell(
                f"The disk stalled, and {(gap.stop - gap.start) / self.info.rate:.1f} s were not recorded."
            )

    def _run(self) -> None:
        try:
            self._drain()
            self._archive.close()
        except Exception as error:  # whatever it is, nobody may wait on a dead thread
            cause = _cause(error)
            self._tell(f"Recording stopped: {cause}. {self.path.name} is intact up to its last save.")
            self._is_broken = True
            self._archive.abandon(cause)
        finally:
            with self._changed:
                self._queue.clear()
                self._busy_since, self._has_ended = None, True
                self._changed.notify_all()

    def _drain(self) -> None:
        due = time.monotonic() + COMMIT_SECONDS
        while True:
            with self._changed:
                self._busy_since, self._stall_told = None, False
                self._changed.wait_for(
                    lambda: self._queue or self._asked > self._done or self._is_closing,
                    due - time.monotonic(),
                )
                count, asked, is_last = len(self._queue), self._asked, self._is_closing
                self._busy_since = time.monotonic()
            for _ in range(count):
                item, size = self._queue.popleft()
                self._archive.add(item)
                with self._changed:
                    self._queued_bytes -= size
                    self._busy_since = time.monotonic()
                    self._changed.notify_all()
                if time.monotonic() >= due:
                    self._archive.commit(everything=False)
                    due = time.monotonic() + COMMIT_SECONDS
            if is_last:
                return
            if asked > self._done or time.monotonic() >= due:
                due = time.monotonic() + COMMIT_SECONDS
                self._archive.commit(everything=asked > self._done)
                with self._changed:
                    self._done = asked
                    self._changed.notify_all()


def _wiring(info: SourceInfo) -> str:
    channels = ", ".join(f"{c.name} ({c.unit})" if c.unit else c.name for c in info.channels)
    return f"{channels or 'no channels'} at {info.rate:.6g} Hz"


def _cause(error: Exception) -> str:
    """HDF5 buries the system's reason in a long message."""
    found = re.search(r"errno = (\d+)", str(error))
    number = int(found[1]) if found else getattr(error, "errno", None)
    if number == errno.ENOSPC:
        return "the disk is full"
    return f"the file cannot be written ({os.strerror(number) if number else str(error)[:200]})"
