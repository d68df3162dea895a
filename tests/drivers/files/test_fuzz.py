"""A damaged file is read or refused with a sentence. Anything else fails, a NumPy warning included."""

import random
import time

import pytest

from tests.drivers.files.reading import load, mutated
from tests.drivers.files.test_formats import SIGNALS, WRITERS
from tests.drivers.files.test_table import LAYOUTS, lvm

TABLES = ["\n".join(text.split("\n")[:30]).encode() for text, _, _ in LAYOUTS.values()]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("count", [120, pytest.param(5000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("kind", ["csv", "lvm", *WRITERS])
def test_damage_never_crashes_or_hangs(tmp_path, kind, count):
    path = tmp_path / "fuzzed"
    if kind in WRITERS:
        WRITERS[kind](path, SIGNALS[:, :40])
    originals = [path.read_bytes()] if kind in WRITERS else TABLES if kind == "csv" else [lvm().encode()]
    read = 0
    for seed in range(count):
        chance = random.Random(seed)
        raw = mutated(chance.choice(originals), chance)
        path.write_bytes(mutated(raw, chance) if raw and seed % 2 else raw)
        began = time.process_time()
        try:
            read += bool(load(path).names)
        except ValueError as error:
            assert "fuzzed" in str(error), seed  # noqa: PT017
        assert time.process_time() - began < 5, f"seed {seed} hangs"
    assert 0.1 * count < read < count
