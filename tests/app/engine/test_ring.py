import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.engine.ring import Ring
from drivers.source import Block


def counting(start, count):
    return Block(start, np.arange(start, start + count, dtype=np.float32)[None])


@given(st.lists(st.integers(1, 250), min_size=1, max_size=12))
def test_the_ring_holds_the_last_samples_by_their_index(sizes):
    ring = Ring(1, 100)
    for size in sizes:
        ring.write(counting(ring.stop, size))
    total = sum(sizes)
    assert ring.last(1000)[0].tolist() == list(range(max(0, total - 100), total))


def test_nothing_is_read_across_a_gap():
    ring = Ring(1, 100)
    ring.write(counting(0, 30))
    ring.write(counting(40, 5))
    assert ring.last(20)[0].tolist() == [40, 41, 42, 43, 44]
    with pytest.raises(IndexError):
        ring.read(25, 45)
