from types import SimpleNamespace

import numpy as np

from drivers.files import open_file
from drivers.source import Block


def drain(source):
    """All that a source gives, after checking that it keeps the contract."""
    with source:
        opened, blocks, gaps, position = source.info, [], [], None
        for item in source:
            assert position in (None, item.start)
            assert item.stop > item.start
            position = item.stop
            if isinstance(item, Block):
                assert item.samples.dtype == np.float32
                assert item.samples.flags.c_contiguous
                assert np.isfinite(item.samples).all()
                blocks.append(item.samples)
            else:
                gaps.append((item.start, item.stop))
        info = source.info
    return SimpleNamespace(
        opened=opened,
        info=info,
        rate=info.rate,
        names=[channel.name for channel in info.channels],
        units=[channel.unit for channel in info.channels],
        samples=np.hstack([np.empty((len(info.channels), 0), np.float32), *blocks]),
        gaps=gaps,
        warnings=" ".join(info.warnings),
    )


def load(path, **options):
    return drain(open_file(path, **options))


def mutated(raw, random):
    """`raw` with one kind of damage that disks, cables and editors do."""
    data = bytearray(raw)
    # Headers are where parsers break, so half of the damage lands there.
    at = random.randrange(len(data) if random.random() < 0.5 else min(len(data), 1000))
    size = random.choice([1, 2, 4, 8, 60, 600])
    kind = random.randrange(7)
    if kind == 0:
        del data[at:]
    elif kind == 1:
        del data[at : at + size]
    elif kind == 2:
        data[at:at] = data[max(0, at - size) : at]
    elif kind == 3:
        data[at] ^= 1 << random.randrange(8)
    elif kind == 4:
        words = [
            b"nan",
            b"1e308",
            b"-1e308",
            b"-1",
            b"0",
            b'"',
            b"\n",
            b",",
            b"\t",
            b";",
            b"99999999",
            b"1e-320",
        ]
        word = random.choice(words)
        data[at : at + random.choice([0, len(word)])] = word
    else:
        size = len(data[at : at + size])
        data[at : at + size] = random.randbytes(size) if kind == 5 else random.choice([b"\0", b"\xff"]) * size
    return bytes(data)
