"""Plays any recording as if it were live."""

import math
import time
from collections.abc import Callable, Iterator

from drivers.files.base import FileSource, part, starting_at
from drivers.source import Block, Gap, Source, SourceInfo

_BLOCK_SECONDS = 0.02
_CATCH_UP_SECONDS = 0.5  # after a longer hold-up, go on from there rather than rush


class Replay(Source):
    """`Replay(open_file(path), start=48_000)` plays from that sample, in real time times `speed`.

    Samples keep their indices, and `position` is the next one. Gaps are passed on but not waited out.
    """

    def __init__(
        self,
        source: Source,
        start: int = 0,
        speed: float = 1.0,
        *,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        if start < 0 or not 0 < speed <= math.inf:
            raise ValueError("A replay needs a start of 0 or more and a speed above 0.")
        self.source = source
        self.position = self._start = int(start)
        self._speed = speed
        self._clock = clock
        self._sleep = sleep
        self._items: Iterator[Block | Gap] = iter(())

    def open(self) -> SourceInfo:
        self.info = self.source.open()
        self.position = self._start
        if isinstance(self.source, FileSource):
            self.source.seek(self._start)
        self._items = self._paced()
        return self.info

    def read(self) -> Block | Gap | None:
        item = next(self._items, None)
        self.info = self.source.info
        if item is not None:
            self.position = item.stop
        return item

    def close(self) -> None:
        self._items = iter(())
        self.source.close()

    def _paced(self) -> Iterator[Block | Gap]:
        pace = self.info.rate * self._speed
        size = max(1, round(min(pace * _BLOCK_SECONDS, 1 << 20)))
        due = self._clock()
        for item in starting_at(self.source, self._start):
            if isinstance(item, Gap):
                yield item
                continue
            for start in range(item.start, item.stop, size):
                piece = part(item, start, start + size)
                now = self._clock()
                # A slow logger's sample is not waited for longer than a reader may block.
                due = (due if now - due < _CATCH_UP_SECONDS else now) + min((piece.stop - start) / pace, 1.0)
                if due > now:
                    self._sleep(due - now)
                yield piece
