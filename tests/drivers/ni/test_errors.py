"""Each of the driver's errors, and what the source does about it."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from drivers import Block, Gap, SourceError
from tests.drivers.ni.standin import NI_9232, NI_9234, USB_6211

both_cards = pytest.mark.parametrize("model", [NI_9234, USB_6211], ids=["9234", "multiplexed"])


def until_block(source):
    items = [source.read()]
    while isinstance(items[-1], Gap):
        items.append(source.read())
    return items


def assert_seamless(items):
    assert all(one.stop == other.start for one, other in pairwise(items))
    assert all(item.stop > item.start for item in items)


@both_cards
@pytest.mark.parametrize("code", [-200279, -200361])
def test_overrun_marks_a_gap_as_long_as_the_loss_and_restarts(rig, model, code):
    bench = rig(model)
    with bench.source() as source:
        first = source.read()
        bench.library.wait(3)
        bench.library.interrupt(code)
        gap, block = until_block(source)
    assert_seamless([first, gap, block])
    assert gap.stop - gap.start == pytest.approx(3 * source.info.rate, abs=1)
    assert f"did not fetch them in time (NI error {code})" in gap.reason
    assert bench.library.calls["CreateTask"] == 1  # the sensors stayed powered


def test_the_buffer_holds_ten_seconds(rig):
    bench = rig()
    with bench.source() as source:
        source.read()
        bench.library.wait(9.9)
        assert isinstance(source.read(), Block)
        bench.library.wait(10.1)
        assert isinstance(source.read(), Gap)


def test_a_slow_card_clock_does_not_lengthen_a_gap(rig):
    bench = rig(rate=2048)
    with bench.source() as source:
        for _ in range(400):
            bench.library.now += 1e-4 * 0.05
            source.read()
        bench.library.wait(11)
        gap = source.read()
    assert gap.stop - gap.start == pytest.approx(11 * 2048, abs=1)


def test_overruns_without_end_give_up(rig):
    bench = rig()
    bench.library.failures["ReadAnalogF64"] = [-200361] * 100
    with bench.source() as source, pytest.raises(SourceError, match="lower the sample rate"):
        until_block(source)


def test_occasional_overruns_never_give_up(rig):
    bench = rig()
    with bench.source() as source:
        for _ in range(40):
            source.read()
            bench.library.interrupt(-200279)
            assert isinstance(source.read(), Gap)


@both_cards
@pytest.mark.parametrize("stalls", [[100], [1], [0]])
def test_a_timeout_keeps_what_came_in_the_right_rows(rig, model, stalls):
    bench = rig(model)
    bench.library.keep_volts = True
    with bench.source() as source:
        blocks = [source.read()]
        for _ in range(2):
            bench.library.stalls = list(stalls)
            blocks += [source.read(), source.read()]
    assert_seamless(blocks)
    volts = np.hstack([block.samples for block in blocks]) * [[each.sensitivity] for each in bench.inputs]
    np.testing.assert_allclose(volts, np.hstack(bench.library.volts), rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("stalls", [[0, 0], [100, 0], [100, 50]])
def test_a_repeated_timeout_counts_as_lost(rig, stalls):
    bench = rig()
    with bench.source() as source:
        bench.library.stalls = list(stalls)
        items = [source.read() for _ in range(5)]
    assert_seamless(items)
    gaps = [item for item in items if isinstance(item, Gap)]
    assert "stopped sending samples" in gaps[0].reason
    assert gaps[1].reason == "Dev1 (NI 9234) is back."
    assert isinstance(items[-1], Block)


@both_cards
@pytest.mark.parametrize("code", [-88709, -88710, -88708, -200045, -50405])
def test_an_unplugged_card_is_found_again(rig, model, code):
    bench = rig(model)
    with bench.source() as source:
        first = source.read()
        bench.library.unplug(code, seconds=5)
        *gaps, block = until_block(source)
    assert_seamless([first, *gaps, block])
    assert f"was unplugged, or its task was aborted (NI error {code})" in gaps[0].reason
    assert gaps[-1].reason.endswith("is back.")
    assert block.start - first.stop == pytest.approx(6 * source.info.rate, abs=2)


def test_a_card_that_stays_away_is_given_up_after_half_a_minute(rig):
    bench = rig()
    with bench.source() as source:
        source.read()
        bench.library.unplug()
        with pytest.raises(SourceError, match=r"unplugged.*no samples in 15 more tries"):
            until_block(source)
    assert bench.library.now == pytest.approx(30, abs=0.1)


def test_another_card_under_the_same_name_is_not_taken_for_the_first(rig):
    bench = rig()
    with bench.source() as source:
        source.read()
        bench.library.unplug()
        bench.library.devices["Dev1"] = NI_9232
        with pytest.raises(SourceError, match="other inputs"):
            until_block(source)


def test_a_card_that_goes_during_a_restart_is_looked_for(rig):
    bench = rig()
    with bench.source() as source:
        source.read()
        bench.library.interrupt(-200279)
        bench.library.failures["StartTask"] = [-88709, -50103]
        assert [type(item) for item in until_block(source)] == [Gap, Gap, Gap, Block]


def test_a_card_that_goes_while_flags_are_read_loses_no_block(rig):
    bench = rig(replace(NI_9234, flags=True))
    with bench.source() as source:
        bench.library.failures["GetReadAttribute"] = [-88709] * 3
        assert isinstance(source.read(), Block)
        bench.library.broken = {"Dev1/ai0": "open"}
        assert source.read().faults == ((0, "open"),)


def test_an_unknown_error_is_shown_in_the_drivers_words(rig):
    bench = rig()
    with bench.source() as source:
        bench.library.failures["ReadAnalogF64"] = [-50150]
        assert "told to fail; Status Code: -50150" in source.read().reason


@pytest.mark.parametrize("call", ["CreateAIAccelChan", "TaskControl", "StartTask"])
@pytest.mark.parametrize(
    ("codes", "message"),
    [
        ((-201003, -200220, -200170, -88705), r"cannot be reached.*lists: Dev1 \(NI 9234\) with Dev1/ai0 to"),
        ((-50103, -200022), "in use by another program.*NI MAX.*second copy"),
        ((-200077, -200452), "refuses a setting: The stand-in was told to fail"),
    ],
)
def test_a_failed_start_says_why_and_clears_the_task(rig, call, codes, message):
    bench = rig()
    for code in codes:
        bench.library.failures[call] = [code]
        with pytest.raises(SourceError, match=message), bench.source() as source:
            source.read()
        assert not bench.library.tasks


def test_a_second_copy_is_refused_and_the_first_goes_on(rig):
    bench = rig()
    with bench.source() as source:
        with pytest.raises(SourceError, match="in use"):
            bench.source().open()
        assert len(bench.library.tasks) == 1
        assert isinstance(source.read(), Block)


def test_too_high_a_rate_is_refused_at_commit_with_the_drivers_text(rig):
    bench = rig()
    bench.rate = 100_000
    with pytest.raises(SourceError, match="Maximum Value: 51200"):
        bench.source().open()


def test_with_no_card_the_message_says_so(rig):
    bench = rig()
    bench.library.unplug()
    with pytest.raises(SourceError, match="No NI card with analog inputs is connected"):
        bench.source().open()
