"""The session's log: one line of JSON for each event, with its own checksum."""

import json
import zlib
from dataclasses import dataclass
from typing import Any

_CRC = b',"crc":'


@dataclass(frozen=True)
class Event:
    kind: str
    sample: int
    data: dict[str, Any]
    time: float = 0.0  # seconds since 1970, for people; order and duration come from `sample`


def as_json(data: Any, ascii: bool = True) -> str:
    return json.dumps(data, separators=(",", ":"), default=_plain, ensure_ascii=ascii)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, complex):
        return [value.real, value.imag]
    raise TypeError(f"A session's log cannot hold a {type(value).__name__}.")


def encode(event: Event) -> bytes:
    content = {"kind": event.kind, "sample": event.sample, "time": round(event.time, 3), "data": event.data}
    body = as_json(content).encode()[:-1]
    return b"%s%s%d}\n" % (body, _CRC, zlib.crc32(body))


def decode(raw: bytes) -> tuple[list[Event], int]:
    """The whole events, and how many lines are damaged. A flipped digit must not become a weight."""
    events, damaged = [], 0
    for line in filter(None, raw.split(b"\n")):
        body, _, crc = line.rpartition(_CRC)
        try:
            if crc != b"%d}" % zlib.crc32(body):
                raise ValueError("wrong checksum")
            found = json.loads(line)
            events.append(
                Event(str(found["kind"]), int(found["sample"]), dict(found["data"]), float(found["time"]))
            )
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            damaged += 1
    return events, damaged
