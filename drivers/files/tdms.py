"""NI's TDMS, through npTDMS."""

import logging
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.files import labels
from drivers.files.base import FileSource, cut_short, name_channels, sampled_together, side_by_side
from drivers.files.clock import Clock, fit_clock, rises, timed
from drivers.source import Block, Gap, SourceInfo


class TdmsSource(FileSource):
    def _describe(self) -> SourceInfo:
        try:
            return self._read_header()
        except (OSError, _Refused):
            raise
        except Exception as error:  # npTDMS raises all kinds, bare Exception too
            raise ValueError(f"{self.path.name} is a damaged TDMS file ({str(error)[:100]}).") from None

    def _read_header(self) -> SourceInfo:
        from nptdms import TdmsFile
        from nptdms.log import log_manager

        log_manager.set_level(logging.CRITICAL)  # it would print to the terminal; we warn in our own way
        # Given a file and not a path, it ignores any index file beside it, which may be stale.
        file = TdmsFile.open(self._resources.enter_context(self.path.open("rb")))
        found = [c for group in file.groups() for c in group.channels() if len(c) and c.dtype.kind in "iufbM"]
        times = [c for c in found if c.dtype.kind == "M" or (labels.is_time(c.name) and _rises(c))]
        signals = [c for c in found if c not in times]
        records = [c for c in signals if not _is_spectrum(c)]
        if signals and not records:
            raise _Refused(f"{self.path.name} holds a spectrum, not a time record.")
        # The last segment of a crashed writer leaves channels of unequal length.
        is_cut = file.file_status.incomplete_final_segment
        timings = [(_step(c), 0 if is_cut else len(c)) for c in records]
        kept, warnings = sampled_together([c.name for c in records], timings)
        self._tracks = [records[n] for n in kept]
        length = min(map(len, self._tracks), default=0)
        if is_cut:
            warnings.append(cut_short(self.path, length))
        step = _step(self._tracks[0]) if kept else 0.0
        self._clock: Clock | None = None
        self._time = next((c for c in times if len(c) >= length > 1 and _rises(c)), None)
        # LabVIEW writes an increment of 1 where it was given none.
        if self._time is not None and step in (0, 1):
            self._clock = fit_clock(next(_stamps(self._time)))
            step = self._clock.step * (labels.time_unit(f"{self._time.name} {_unit(self._time)}") or 1.0)
        several = len({c.group_name for c in self._tracks}) > 1
        names = [f"{c.group_name}/{c.name}" if several else c.name for c in self._tracks]
        channels = name_channels(names, [_unit(c) for c in self._tracks])
        rate = 1 / step if step else 0.0
        return SourceInfo(self.path.name, rate, channels, length=length, warnings=tuple(warnings))

    def _stream(self, start: int) -> Iterator[Block | Gap]:
        tracks = [_pieces(channel) for channel in self._tracks]
        if self._clock:
            items = timed(
                ((rows[0], rows[1:]) for rows in side_by_side([_stamps(self._time), *tracks])), self._clock
            )
        else:
            items = timed(((None, rows) for rows in side_by_side(tracks)), None)
        stop = 0
        try:
            for item in items:
                stop = item.stop
                yield item
        except Exception:
            self._ends_early(stop)


class _Refused(ValueError):
    """The file is whole, but of no use."""


def _pieces(channel: Any) -> Iterator[NDArray[Any]]:
    # Slicing a channel would read its whole chunk again for each slice.
    held, count = [], 0
    for chunk in channel.data_chunks():
        held.append(chunk[:])
        count += len(held[-1])
        if count >= 1 << 14:
            yield held[0] if len(held) == 1 else np.concatenate(held)
            held, count = [], 0
    if held:
        yield np.concatenate(held)


def _stamps(channel: Any) -> Iterator[NDArray[Any]]:
    origin = None
    for piece in _pieces(channel):
        origin = piece[0] if origin is None else origin
        yield (piece - origin) / np.timedelta64(1, "s") if piece.dtype.kind == "M" else piece.astype(float)


def _rises(channel: Any) -> bool:
    return rises(next(_stamps(channel)))


def _step(channel: Any) -> float:
    scale = labels.seconds_in(str(channel.properties.get("wf_xunit_string", ""))) or 1.0
    return float(channel.properties.get("wf_increment", 0.0)) * scale


def _unit(channel: Any) -> str:
    return str(channel.properties.get("unit_string") or channel.properties.get("NI_UnitDescription", ""))


def _is_spectrum(channel: Any) -> bool:
    return any(
        labels.is_frequency(str(channel.properties.get(key, ""))) for key in ("wf_xname", "wf_xunit_string")
    )
