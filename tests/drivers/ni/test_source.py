from dataclasses import replace

import numpy as np
import pytest

from drivers import Block, Input, NiSource, SourceError
from hardware_sim import Machine, demo_machine, random_machine
from hardware_sim.condition import Condition
from tests.drivers.ni import standin
from tests.drivers.ni.standin import CHASSIS, NI_9232, NI_9234, USB_6211
from tests.hardware_sim.measure import vectors


def quiet(sensor_kind="accelerometer", rpm=1500):
    machine = random_machine("fan", 3, sensor_kind=sensor_kind, rpm=rpm)
    return Machine(machine.spec, machine.rotor, Condition(machine.condition.unbalance))


def take(source, seconds):
    blocks = [source.read() for _ in range(round(20 * seconds))]
    assert all(isinstance(block, Block) for block in blocks)
    return np.hstack([block.samples for block in blocks])


def test_task_is_set_up_as_the_card_needs(rig):
    bench = rig(rate=10_000)
    with bench.source() as source:
        (task,) = bench.library.tasks.values()
        assert task.state == "committed"  # sampling starts with the first read
        first, second = source.read(), source.read()
    assert source.info.rate == 10_240
    assert source.info.warnings == ("Dev1 (NI 9234) cannot sample at 10000 a second, and runs at 10240.",)
    assert [(c.name, c.unit, c.is_tach, c.coupling_hz, c.delay) for c in source.info.channels] == [
        ("Bearing 1", "m/s²", False, 0.5, 0),
        ("Bearing 2", "m/s²", False, 0.5, 0),
        ("Tach", "V", True, 0, 0),
    ]
    assert source.info.channels[0].limits == pytest.approx((-490.3325, 490.3325))
    assert (source.live, source.info.simulated, source.info.settle_seconds) == (True, False, 10)
    assert [(c.powered, c.coupling) for c in task.chans] == [(True, standin.AC)] * 2 + [(False, standin.DC)]
    assert (task.continuous, task.buffer, task.overwrite) == (True, 200 * 512, standin.DO_NOT_OVERWRITE)
    assert (first.start, second.start, second.stop) == (0, 512, 1024)
    assert (first.samples.dtype, first.samples.flags.c_contiguous) == (np.float32, True)
    assert not np.shares_memory(first.samples, second.samples)


@pytest.mark.parametrize(
    ("model", "kind", "channel"),
    [
        (NI_9234, "accelerometer", standin.ACCELEROMETER),
        (NI_9234, "velocity", standin.VELOCITY),
        (NI_9234, "proximity", standin.PROXIMITY),
        (NI_9232, "proximity", standin.PROXIMITY),
        (replace(NI_9234, mute=(0x2FD2,)), "velocity", standin.ACCELEROMETER),
        (USB_6211, "accelerometer", standin.VOLTAGE),
        (USB_6211, "proximity", standin.VOLTAGE),
    ],
)
def test_every_sensor_kind_comes_in_si_units(rig, model, kind, channel):
    bench = rig(model, quiet(kind))
    with bench.source() as source:
        assert next(iter(bench.library.tasks.values())).chans[0].kind == channel
        take(source, source.info.settle_seconds + 0.05)
        measured = vectors(take(source, 1))
    assert np.abs(measured) == pytest.approx(np.abs(bench.machine.truth.total), rel=0.01)


def test_a_gap_voltage_is_kept_only_where_the_range_holds_it(rig):
    for model, gap in ((NI_9234, 0), (NI_9232, 1.1e-3)):
        with rig(model, quiet("proximity")).source() as source:
            take(source, 4)
            assert take(source, 1)[0].mean() == pytest.approx(gap, abs=2e-6)


def test_ac_coupling_leads_by_the_reported_corner(rig):
    bench = rig(machine=quiet(rpm=300), rate=2048)
    with bench.source() as source:
        take(source, 15)
        ratio = vectors(take(source, 6)) / bench.machine.truth.total
    assert np.degrees(np.angle(ratio)) == pytest.approx([-5.71, -5.71], abs=0.05)
    assert ratio * (1 + 1j * source.info.channels[0].coupling_hz / 5) == pytest.approx([1, 1], abs=2e-3)


def test_multiplexed_rows_are_late_by_the_reported_delay(rig):
    bench = rig(USB_6211, quiet(rpm=2970), rate=2000)
    with bench.source() as source:
        ratio = vectors(take(source, 4)) / bench.machine.truth.total
    delays = np.array([channel.delay for channel in source.info.channels])
    assert delays == pytest.approx([0, 1 / 8000, 2 / 8000])
    assert np.angle(ratio) == pytest.approx(2 * np.pi * 49.5 * (delays[2] - delays[:2]), abs=2e-3)


def test_each_module_has_its_own_multiplexer(install):
    module = replace(USB_6211, product="NI 9205", chassis="cDAQ1")
    install(cDAQ1=CHASSIS, Mod1=module, Mod2=module)
    inputs = [Input(name, name, "voltage") for name in ("Mod1/ai3", "Mod2/ai0", "Mod1/ai1", "Mod2/ai5")]
    with NiSource(inputs, 1000) as source:
        assert [channel.delay for channel in source.info.channels] == [0, 0, 1 / 4000, 1 / 4000]
        assert source.info.warnings == ()


def test_rows_follow_the_inputs_whatever_they_are_called(rig):
    bench = rig()
    first, _, tach = bench.inputs
    inputs = [replace(tach, terminal=" /dev1/AI2"), replace(first, name="Вентилятор, №2:3", terminal="ai0")]
    with bench.source(inputs) as source:
        assert take(source, 0.5)[0].max() == pytest.approx(4.5, abs=0.1)
    assert [channel.name for channel in source.info.channels] == ["Tach", "Вентилятор, №2:3"]


def test_a_powered_tach_reads_volts(rig):
    bench = rig()
    with bench.source([replace(bench.inputs[2], iepe=True)]) as source:
        take(source, 8)
        assert np.ptp(take(source, 0.5)) == pytest.approx(4.5, abs=0.2)
    assert "AC-coupled" in source.info.warnings[0]


def test_flags_name_the_row(rig):
    bench = rig(NI_9232)
    with bench.source() as source:
        assert source.read().faults == ()
        bench.library.broken = {"Dev1/ai1": "open", "Dev1/ai0": "short"}
        assert set(source.read().faults) == {(1, "open"), (0, "short")}
        bench.library.broken = {}
        bench.library.wiring["Dev1/ai1"] = (1, 1000.0, True)
        assert source.read().faults == ((1, "overload"),)


def test_missing_flags_are_probed_once(rig):
    bench = rig()
    with bench.source() as source:
        take(source, 1)
    assert bench.library.calls["GetReadAttribute"] == 3


@pytest.mark.parametrize(
    ("devices", "terminals", "warning"),
    [
        ({"A": NI_9234, "B": NI_9232}, ["A/ai0", "B/ai0"], "different models (NI 9232, NI 9234)"),
        ({"A": replace(NI_9234, simulated=True)}, ["A/ai0"], "simulated by NI MAX"),
        ({"A": replace(USB_6211, mute=(0x1848,))}, ["A/ai0"], "how far apart"),
    ],
)
def test_doubts_are_warned_of(install, devices, terminals, warning):
    install(**devices)
    with NiSource([Input(name, name, "voltage") for name in terminals], 5120) as source:
        assert any(warning in sentence for sentence in source.info.warnings)
        assert source.info.simulated == ("NI MAX" in warning)


def test_an_unknown_corner_is_not_guessed(rig):
    with rig(NI_9232).source() as source:
        assert source.info.channels[0].coupling_hz == 0
        assert "corner" in source.info.warnings[0]


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (
            [Input("A", "Dev9/ai0")],
            r"A: 'Dev9/ai0' is no input.*Dev1 \(USB-6211\) with Dev1/ai0 to Dev1/ai15",
        ),
        ([Input("A", "Dev1/ai16")], "is no input"),
        ([Input("A", "Dev1/ai0:3")], "is no input"),
        ([Input("A", "")], "is no input"),
        ([Input("A", "ai0")], "several cards"),
        ([Input("A", "Dev1/ai0"), Input("B", "dev1/AI0")], "A and B are both on"),
        ([Input("A", "Dev1/ai0"), Input("B", "Dev2/ai0")], "do not share a clock"),
        ([Input("A", "Dev1/ai0", iepe=True)], "cannot power"),
        ([Input("A", "Dev2/ai4", iepe=True)], "cannot power"),
        ([Input("A", "Dev2/ai0", "proximity", iepe=True)], "takes no IEPE current"),
    ],
)
def test_wiring_that_cannot_work_is_refused(install, inputs, message):
    install(Dev1=USB_6211, Dev2=replace(NI_9234, product="USB-4432", inputs=5, chassis=""))
    with pytest.raises(SourceError, match=message):
        NiSource(inputs, 5120).open()


@pytest.mark.parametrize("bad", [0, -1, float("nan"), float("inf"), 1e12])
def test_impossible_numbers_are_refused_at_once(bad):
    with pytest.raises(ValueError, match="sample rate"):
        NiSource([Input("A", "Dev1/ai0")], bad)
    with pytest.raises(ValueError, match="A: the sensitivity"):
        NiSource([Input("A", "Dev1/ai0", sensitivity=bad)], 5120)


def test_with_no_driver_the_message_says_what_to_install(no_driver):
    source = NiSource([Input("A", "Dev1/ai0")], 5120)
    with pytest.raises(SourceError, match="Install NI-DAQmx"):
        source.open()
    source.close()
    with pytest.raises(SourceError, match="not open"):
        source.read()


def test_the_stand_in_refuses_a_column_slice_as_the_library_does(rig):
    import ctypes

    import nidaqmx
    from nidaqmx.stream_readers import AnalogMultiChannelReader

    rig(machine=demo_machine())
    with nidaqmx.Task() as task:
        reader = AnalogMultiChannelReader(task.in_stream)
        reader.verify_array_shape = False
        with pytest.raises(ctypes.ArgumentError):
            reader.read_many_sample(np.zeros((2, 20))[:, :10], 10)
