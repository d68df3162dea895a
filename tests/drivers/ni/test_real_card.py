"""Tests for a real card. They need no sensors: `HEAVYSPOT_CARD=cDAQ1Mod1 pytest -m card -s`.

The card's first two inputs are read as plain volts. `HEAVYSPOT_IEPE=1` says that an IEPE accelerometer is on
the first. `HEAVYSPOT_UNPLUG=1` adds a test that asks you to pull the cable.
"""

import os
import time
from itertools import pairwise

import numpy as np
import pytest

from drivers import Block, Gap, Input, NiSource, SourceError, list_devices

pytestmark = pytest.mark.card
RATE = 10_000


@pytest.fixture
def card():
    devices, warnings = list_devices()
    wanted = os.environ.get("HEAVYSPOT_CARD")
    cards = [device for device in devices if device.kind == "ni" and wanted in (None, device.name)]
    if not cards:
        pytest.fail(f"No NI card was found. {' '.join(warnings)}", pytrace=False)
    return cards[0]


@pytest.fixture
def inputs(card):
    return [Input(terminal, terminal, "voltage") for terminal in card.terminals[:2]]


def read_for(source, seconds):
    items = [source.read()]
    while items[-1].stop - items[0].start < seconds * source.info.rate:
        items.append(source.read())
    assert all(one.stop == other.start for one, other in pairwise(items))
    return items


def test_it_streams_without_loss_at_the_rate_it_reports(inputs):
    with NiSource(inputs, RATE) as source:
        read_for(source, 1)
        began = time.monotonic()
        blocks = read_for(source, 20)
        seconds = time.monotonic() - began
    assert all(isinstance(block, Block) for block in blocks)
    assert (blocks[-1].stop - blocks[0].start) / seconds == pytest.approx(source.info.rate, rel=0.01)
    assert np.isfinite(np.hstack([block.samples for block in blocks])).all()


def test_an_overrun_is_marked_and_sampling_goes_on(inputs):
    with NiSource(inputs, RATE) as source:
        source.read()
        time.sleep(15)
        items = read_for(source, 20)
    (gap,) = (item for item in items if isinstance(item, Gap))
    assert gap.stop / source.info.rate == pytest.approx(15, abs=2)
    assert isinstance(items[-1], Block)


def test_a_second_user_is_refused_until_the_first_closes(inputs):
    with NiSource(inputs, RATE) as first:
        first.read()
        with pytest.raises(SourceError, match="in use"), NiSource(inputs, RATE) as second:
            second.read()
    with NiSource(inputs, RATE) as again:
        assert isinstance(again.read(), Block)


def test_an_absent_device_lists_this_one(card):
    with pytest.raises(SourceError, match=card.name):
        NiSource([Input("A", "NoSuchDevice/ai0", "voltage")], RATE).open()


@pytest.mark.parametrize("sensor", ["accelerometer", "velocity", "proximity", "tach"])
def test_every_sensor_kind_is_accepted(card, sensor):
    # No excitation: something other than an IEPE sensor may be wired there.
    with NiSource([Input("A", card.terminals[0], sensor, 2.0)], RATE) as source:
        assert isinstance(source.read(), Block)


@pytest.mark.skipif("HEAVYSPOT_IEPE" not in os.environ, reason="set HEAVYSPOT_IEPE=1")
@pytest.mark.parametrize(("sensor", "sensitivity"), [("accelerometer", 0.0102), ("velocity", 3.94)])
def test_an_iepe_sensor_is_powered_and_settles_in_time(card, sensor, sensitivity):
    with NiSource([Input("A", card.terminals[0], sensor, sensitivity, iepe=True)], RATE) as source:
        read_for(source, source.info.settle_seconds)
        blocks = read_for(source, 2)
    volts = np.hstack([block.samples for block in blocks]) * sensitivity
    assert not any(block.faults for block in blocks)
    assert abs(volts.mean()) < 0.05
    assert volts.std() > 0


@pytest.mark.skipif("HEAVYSPOT_UNPLUG" not in os.environ, reason="set HEAVYSPOT_UNPLUG=1")
def test_a_replugged_card_is_found_again(inputs):
    with NiSource(inputs, RATE) as source:
        print("\nWithin ten seconds, pull the card's cable, and then put it back.")
        items = read_for(source, 45)
    assert any(isinstance(item, Gap) and "is back" in item.reason for item in items)
    assert isinstance(items[-1], Block)
