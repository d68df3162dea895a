import inspect
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from app.engine.engine import Engine
from app.engine.guide import Guide
from app.engine.jobs import new_job
from app.engine.operator import SimulatedOperator
from app.engine.sources import machine_profile
from drivers import Block, Gap, Input, SoundCardSource, SourceError, list_devices, soundcard
from hardware_sim import Machine, demo_machine
from hardware_sim.spec import TachSpec
from tests.drivers.sound_standin import SoundDevice, Stream, card
from tests.hardware_sim.measure import vectors

INPUTS = [Input("Tach", "Right", "tach"), Input("Spindle", "1", "velocity", 20.0)]
QUIET = [[0.1], [0.2]]


@pytest.fixture
def library(monkeypatch):
    library = SoundDevice()
    monkeypatch.setitem(sys.modules, "sounddevice", library)
    monkeypatch.setattr(soundcard, "TIMEOUT_SECONDS", 0.001)
    yield library
    assert all(stream.closed for stream in library.streams)


@pytest.fixture
def source(library):
    """Running, with one block read."""
    with SoundCardSource(INPUTS, sleep=lambda seconds: None) as source:
        stream = library.streams[0]
        stream.on_start = lambda: stream.give(QUIET)
        source.read()
        yield source


def test_a_machine_is_read_through_a_sound_card(library):
    grinder = demo_machine("grinder")
    machine = Machine(
        replace(grinder.spec, rate=48_000, tach=TachSpec("droop")), grinder.rotor, grinder.condition
    )
    machine.start(at_once=True)
    with SoundCardSource(INPUTS, 51_200, "scarlett") as source:
        stream = library.streams[0]
        stream.on_start = lambda: [stream.give(machine.sample(2400) * [[20], [1]]) for _ in range(40)]
        blocks = [source.read() for _ in range(40)]
    info = source.info
    assert (info.name, info.rate, blocks[-1].stop) == ("Scarlett 2i2 USB", 48_000, 96_000)
    assert [(c.unit, c.is_tach, c.limits) for c in info.channels] == [
        ("V", True, (-1, 1)),
        ("m/s", False, (-0.05, 0.05)),
    ]
    assert "runs at 48000" in info.warnings[0]
    assert "not calibrated" in info.warnings[1]
    assert (blocks[0].samples.dtype, blocks[0].samples.flags.c_contiguous) == (np.float32, True)
    samples = np.hstack([block.samples for block in blocks])[::-1]
    assert vectors(samples, level=0.3) == pytest.approx(machine.truth.total, rel=0.02)


def test_a_whole_job_needs_no_calibration(library):
    grinder = demo_machine("grinder")
    spec = replace(grinder.spec, rate=48_000, tach=TachSpec("droop"), bits=32)
    machine, source = Machine(spec, grinder.rotor, grinder.condition), SoundCardSource(INPUTS)
    take, memory = source._take, np.zeros(1)

    def take_as_it_comes():
        # An unknown gain, the wrong way up, and a high-pass at 20 Hz.
        nonlocal memory
        sensor, tach = machine.sample(2400)
        sensor, memory = lfilter([-70, 70], [1, -0.9974], sensor, zi=memory)
        library.streams[0].give([sensor, tach])
        return take()

    source._take = take_as_it_comes
    with Engine(source, machine_profile(machine), threads=False, watch=False) as engine:
        SimulatedOperator(Guide(new_job(engine.profile, engine.sensors), engine), machine, at_once=True).run()
    assert machine.truth.removed > 0.95


def test_an_overflow_is_a_gap_after_the_good_blocks(library, source):
    stream = library.streams[0]
    stream.give(QUIET)
    stream.give(QUIET, overflow=True)
    stream.give(QUIET)
    block, gap = source.read(), source.read()
    stream.give([[0.4], [0.5]])
    after = source.read()
    assert (type(block), type(gap), block.stop, gap.stop) == (Block, Gap, gap.start, after.start)
    assert after.samples[:, 0] == pytest.approx([0.5, 0.02])


def test_a_reader_that_falls_behind_gets_ten_seconds_and_then_a_gap(library, source):
    for _ in range(300):
        library.streams[0].give(QUIET)
    assert [type(source.read()) for _ in range(201)] == [Block] * 200 + [Gap]


def test_an_unplugged_card_is_looked_for_and_never_swapped_for_the_microphone(library, source):
    scarlett = library.cards.pop()
    library.default.device[0] = 1
    assert "may be unplugged" in source.read().reason
    assert "Looking for it again" in source.read().reason
    library.cards.append(scarlett)
    assert source.read().reason == "Scarlett 2i2 USB is back."
    library.streams[1].give(QUIET)
    assert isinstance(source.read(), Block)


def test_a_card_that_stays_silent_is_given_up(source):
    with pytest.raises(SourceError, match="no samples in 15 more tries"):
        list(source)


@pytest.mark.parametrize(
    ("inputs", "device", "message"),
    [
        (INPUTS, "Behringer", "No sound card is called 'Behringer'. Name one of these: Microphone; Scarlett"),
        (INPUTS, "r", "Several sound cards fit"),
        (INPUTS, "Microphone", "Tach: Microphone has no input 'Right'"),
        ([Input("A", "0")], None, "numbered 1 to 2"),
        ([Input("A", "left"), Input("B", "1")], None, "A and B are both on"),
    ],
)
def test_wrong_names_are_refused(library, inputs, device, message):
    with pytest.raises(SourceError, match=message):
        SoundCardSource(inputs, device=device).open()


def test_a_busy_card_says_so(library):
    library.busy = True
    with pytest.raises(SourceError, match=r"another program may hold it.*Device unavailable"):
        SoundCardSource(INPUTS).open()


def test_a_card_listed_twice_has_two_names_that_both_open(library):
    library.cards.append(card("Scarlett 2i2 USB", hostapi=1))
    names = [device.name for device in list_devices()[0] if device.kind == "sound"]
    assert names == ["Microphone", "Scarlett 2i2 USB, MME", "Scarlett 2i2 USB, Windows WASAPI"]
    with SoundCardSource(INPUTS, device=names[2]):
        assert library.streams[0].device == 3


def test_without_the_package_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", None)
    with pytest.raises(SourceError, match="pip install sounddevice"):
        SoundCardSource(INPUTS).open()


def test_the_stand_in_takes_what_the_real_package_takes():
    try:
        import sounddevice
    except (ImportError, OSError):
        pytest.skip("sounddevice or PortAudio is not installed")
    assert set(inspect.signature(Stream).parameters) <= set(
        inspect.signature(sounddevice.InputStream).parameters
    )
    assert not sounddevice.CallbackFlags().input_overflow
    assert not sounddevice.CallbackFlags().input_underflow
