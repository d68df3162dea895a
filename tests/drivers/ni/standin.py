"""A stand-in for NI's C library, to go under the real nidaqmx package, with a simulated machine wired to it.

Every call passes through the package's own `argtypes`, so what the real library's binding refuses is refused
here too. The cards behave as NI documents them; none of this was compared with a real one.
"""

import ctypes
import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.signal import lfilter

from drivers import Input
from hardware_sim import Machine

AC, DC = 10045, 10050
INTERNAL, CONTINUOUS, DO_NOT_OVERWRITE = 10200, 10123, 10159
VOLTAGE, ACCELEROMETER, VELOCITY, PROXIMITY = 10322, 10356, 15966, 14835
# Volts for each m/s², m/s and m: 100 mV/g, 100 mV/(in/s) and 200 mV/mil.
SENSITIVITY = {"accelerometer": 0.1 / 9.80665, "velocity": 0.1 / 0.0254, "proximity": 0.2 / 25.4e-6}
FLAGS = {"overload": (0x2174, 0x2175), "open": (0x2A09, 0x2A0A), "short": (0x29E6, 0x29E7)}
SLOTS = 4  # conversions of a multiplexed card in one sample's time


class Refusal(Exception):
    def __init__(self, code, text="The stand-in was told to fail."):
        self.code, self.text = code, text


@dataclass(frozen=True)
class Model:
    product: str
    inputs: int = 0
    volts: tuple = ()
    max_rate: float = 0.0
    simultaneous: bool = False
    currents: tuple = ()
    coupling_hz: float = 0.0
    bits: int = 24
    flags: bool = False
    chassis: str = ""
    simulated: bool = False
    mute: tuple = ()  # attributes that raise

    def coerce(self, rate):
        if rate > self.max_rate:
            raise Refusal(-200077, f"Requested value is not supported.\n\nMaximum Value: {self.max_rate:g}")
        if self.simultaneous:
            return self.max_rate / min(math.floor(self.max_rate / rate + 1e-9), 31)
        return 20e6 / round(20e6 / rate)


CHASSIS = Model("cDAQ-9174")
NI_9234 = Model("NI 9234", 4, (5.0,), 51_200, True, (0.0, 0.002), 0.5, chassis="cDAQ1")
NI_9232 = Model("NI 9232", 3, (30.0,), 102_400, True, (0.0, 0.004), 0.1, flags=True, chassis="cDAQ1")
USB_6211 = Model("USB-6211", 16, (0.2, 1.0, 5.0, 10.0), 250_000, bits=16)


@dataclass
class Chan:
    terminal: str
    model: Model
    kind: int
    volts_a_unit: float
    limit: float
    powered: bool
    coupling: int = AC  # a 9234's default, which would make a tach sag
    memory: np.ndarray = field(default_factory=lambda: np.zeros(1))


@dataclass
class Task:
    chans: list = field(default_factory=list)
    wanted: float = 0.0
    rate: float = 0.0
    continuous: bool = False
    buffer: int = 0
    overwrite: int = 0
    state: str = "new"
    error: int = 0  # that every read gives until the task is stopped
    taken: int = 0
    raised: dict = field(default_factory=dict)
    asked: dict = field(default_factory=dict)


class Function:
    argtypes = None

    def __init__(self, library, name):
        self._library, self._name = library, name

    def __call__(self, *arguments):
        for number, (kind, argument) in enumerate(zip(self.argtypes, arguments, strict=False)):
            try:
                kind.from_param(argument)
            except TypeError as error:
                raise ctypes.ArgumentError(f"argument {number + 1}: {error}") from error
        library = self._library
        library.calls[self._name] += 1
        try:
            if library.failures.get(self._name):
                raise Refusal(library.failures[self._name].pop(0))
            return getattr(library, self._name)(*arguments) or 0
        except Refusal as refusal:
            library.error_text = f"{refusal.text}\n\nStatus Code: {refusal.code}"
            return refusal.code


def give(value, out, size=None):
    """Strings and arrays are fetched twice: first with size 0, for the length."""
    if size is None:
        out._obj.value = value
        return 0
    needed = len(value.encode()) + 1 if isinstance(value, str) else len(value)
    if size == 0:
        return needed
    if isinstance(value, str):
        out.value = value.encode()
    else:
        packed = np.array(value, np.int32 if isinstance(value[0], int) else np.float64)
        ctypes.memmove(out, packed.ctypes.data, packed.nbytes)
    return 0


class Library:
    """Time is virtual: it passes as samples are read, and in `wait`."""

    def __init__(self, devices):
        self.devices = dict(devices)
        self.tasks = {}
        self.calls = Counter()
        self.failures = {}  # function: the codes that its next calls give
        self.error_text = self.last_channel = ""
        self.now = 0.0
        self.machine = None
        self.wiring = {}  # terminal: (the machine's row, volts for each of its units, whether it needs power)
        self.broken = {}  # terminal: "open" or "short"
        self.pickup = {}  # terminal: a function of (time, the machine's signals) that gives added volts
        self.stalls = []  # samples that the next reads get before they time out
        self.events = []  # (time, what to do then)
        self.volts = []  # every block, for comparison
        self.keep_volts = False

    def __getattr__(self, name):
        if not name.startswith("DAQmx") or not hasattr(type(self), name[5:]):
            raise AttributeError(name)
        function = self.__dict__[name] = Function(self, name[5:])
        return function

    def connect(self, machine, device, rate):
        """Wire a copy of `machine` to the first inputs of `device`. Returns the inputs that say so."""
        model = self.devices[device]
        # A multiplexed card picks its samples from a faster machine, each channel one slot later.
        fast = model.coerce(rate) * (1 if model.simultaneous else SLOTS)
        # The card is the converter here, so the machine's own must stay out of the way.
        wide = tuple(replace(sensor, full_scale=8 * sensor.limit) for sensor in machine.spec.sensors)
        spec = replace(machine.spec, rate=fast, sensors=wide, bits=32)
        self.machine = Machine(spec, machine.rotor, machine.condition, seed=1)
        inputs = []
        for row, sensor in enumerate(machine.spec.sensors):
            iepe = bool(model.currents) and sensor.kind != "proximity"
            inputs.append(
                Input(sensor.name, f"{device}/ai{row}", sensor.kind, SENSITIVITY[sensor.kind], iepe)
            )
        inputs.append(Input("Tach", f"{device}/ai{len(inputs)}", "tach"))
        self.wiring = {each.terminal: (row, each.sensitivity, each.iepe) for row, each in enumerate(inputs)}
        return inputs

    def clock(self):
        return self.now

    def wait(self, seconds):
        """Nobody reads for this long."""
        self.now += seconds
        if self.machine:
            self.machine.skip(round(seconds * self.machine.rate))
        for task in self.tasks.values():
            if task.state == "running" and seconds * task.rate > task.buffer:
                task.error = -200279
        self._happen()

    def after(self, seconds, action):
        self.events.append((self.now + seconds, action))

    def _happen(self):
        for event in [event for event in self.events if event[0] <= self.now]:
            self.events.remove(event)
            event[1]()

    def interrupt(self, code):
        for task in self.tasks.values():
            task.error = code

    def unplug(self, code=-88709, seconds=math.inf):
        devices, self.devices = self.devices, {}
        self.interrupt(code)
        self.after(seconds, lambda: self.devices.update(devices))

    # The C functions, without their prefix.

    def SetRuntimeEnvironment(self, *_):
        pass

    def GetExtendedErrorInfo(self, out, size):
        out.value = self.error_text.encode()

    def GetSystemInfoAttribute(self, attribute, *out):
        return give({0x193B: ", ".join(self.devices), 0x1272: 25, 0x1923: 0, 0x2F22: 0}[attribute], *out)

    def GetDeviceAttribute(self, name, attribute, *out):
        model = self._model(name)
        facts = {0x631: model.product, 0x22CA: model.simulated, 0x231E: ""}
        if model.inputs:
            facts |= {
                0x231E: f"{name}/ai0:{model.inputs - 1}",
                0x298D: model.max_rate,
                0x298F: model.simultaneous,
                0x2990: [float(sign * volts) for volts in model.volts for sign in (-1, 1)],
                0x29CB: list(model.currents),
                0x2994: 3 if model.coupling_hz else 2,
                0x2FD2: [VOLTAGE, ACCELEROMETER, VELOCITY, PROXIMITY] if model.currents else [VOLTAGE],
            }
        if model.chassis:
            facts[0x29B7] = model.chassis
        if attribute not in facts or attribute in model.mute:
            raise Refusal(-200197, "Device does not support this property.")
        return give(facts[attribute], *out)

    def _model(self, name):
        if name not in self.devices:
            raise Refusal(-200220, "Device identifier is invalid.")
        return self.devices[name]

    def CreateTask(self, name, out):
        handle = self.calls["CreateTask"]
        self.tasks[handle] = Task()
        give(handle, out)

    def ClearTask(self, handle):
        task = self.tasks.pop(handle.value)
        if not self.devices and task.error:
            raise Refusal(task.error)

    def GetTaskAttribute(self, handle, attribute, *out):
        terminals = ", ".join(chan.terminal for chan in self.tasks[handle.value].chans)
        return give({0x1276: f"_unnamedTask<{handle.value}>", 0x1273: terminals}[attribute], *out)

    def _add(self, handle, terminal, kind, low, high, volts_a_unit, source=None, amperes=0.0):
        model = self._model(terminal.partition("/")[0])
        if source == INTERNAL and amperes not in model.currents:
            raise Refusal(-200077, f"Property: DAQmx_AI_Excit_Val\nRequested Value: {amperes}")
        fitting = [volts for volts in model.volts if volts >= max(-low, high) * volts_a_unit]
        if not fitting:
            raise Refusal(-200077, f"Property: DAQmx_AI_Max\nRequested Value: {high}")
        powered = source == INTERNAL and amperes > 0
        chan = Chan(terminal, model, kind, volts_a_unit, fitting[0], powered, AC if model.coupling_hz else DC)
        self.tasks[handle.value].chans.append(chan)
        self.last_channel = terminal

    def CreateAIVoltageChan(self, handle, terminal, name, wiring, low, high, unit, scale):
        self._add(handle, terminal, VOLTAGE, low, high, 1.0)

    def CreateAIAccelChan(
        self, handle, terminal, name, wiring, low, high, unit, value, per, source, amperes, _
    ):
        volts = value * {12509: 1e-3, 12510: 1.0}[per] / {10186: 1.0, 12470: 9.80665}[unit]
        self._add(handle, terminal, ACCELEROMETER, low, high, volts, source, amperes)

    def CreateAIVelocityIEPEChan(
        self, handle, terminal, name, wiring, low, high, unit, value, per, source, amperes, _
    ):
        volts = 1e-3 * value / {15963: 1e-3, 15964: 0.0254}[per] * {15959: 1.0, 15960: 0.0254}[unit]
        self._add(handle, terminal, VELOCITY, low, high, volts, source, amperes)

    def CreateAIPosEddyCurrProxProbeChan(self, handle, terminal, name, low, high, unit, value, per, _):
        volts = value * {14836: 1e-3 / 25.4e-6, 14838: 1e-3 / 1e-3, 14839: 1e3}[per] * {10219: 1.0}[unit]
        self._add(handle, terminal, PROXIMITY, low, high, volts)

    def InternalGetLastCreatedChan(self, *out):
        return give(self.last_channel, *out)

    def SetChanAttribute(self, handle, terminal, attribute, value):
        assert attribute == 0x64
        chan = next(chan for chan in self.tasks[handle.value].chans if chan.terminal == terminal)
        if not chan.model.coupling_hz:
            raise Refusal(-200452, "Specified property is not supported by the device.")
        chan.coupling = value.value

    def CfgSampClkTiming(self, handle, source, rate, edge, mode, samples):
        task = self.tasks[handle.value]
        task.wanted, task.continuous, task.buffer = rate, mode == CONTINUOUS, samples

    def SetBufferAttribute(self, handle, attribute, value):
        assert attribute == 0x186C
        self.tasks[handle.value].buffer = value.value

    def SetReadAttribute(self, handle, attribute, value):
        assert attribute == 0x1211
        self.tasks[handle.value].overwrite = value.value

    def TaskControl(self, handle, action):
        assert action == 3
        task = self.tasks[handle.value]
        mine = {chan.terminal.partition("/")[0] for chan in task.chans}
        for other in self.tasks.values():
            theirs = {chan.terminal.partition("/")[0] for chan in other.chans}
            if other is not task and other.state != "new" and mine & theirs:
                raise Refusal(-50103, "The specified resource is reserved.")
        if any(chan.powered and chan.coupling == DC for chan in task.chans):
            raise Refusal(-200077, "IEPE excitation needs AC coupling.")
        task.rate, task.state = task.chans[0].model.coerce(task.wanted), "committed"

    def GetTimingAttribute(self, handle, attribute, out):
        task = self.tasks[handle.value]
        if attribute == 0x1344:
            return give(task.rate or task.wanted, out)
        if len({chan.terminal.partition("/")[0] for chan in task.chans}) > 1:
            raise Refusal(-200452, "With several devices, name the device.")
        return self.GetTimingAttributeEx(handle, task.chans[0].terminal.partition("/")[0], attribute, out)

    def GetTimingAttributeEx(self, handle, device, attribute, out):
        assert attribute == 0x1848
        model = self._model(device)
        if model.simultaneous or attribute in model.mute:
            raise Refusal(-200452, "Specified property is not supported by the device.")
        return give(SLOTS * self.tasks[handle.value].rate, out)

    def StartTask(self, handle):
        task = self.tasks[handle.value]
        if task.state == "running":
            raise Refusal(-200479, "The task is running.")
        self._model(task.chans[0].terminal.partition("/")[0])
        task.state, task.taken = "running", 0

    def StopTask(self, handle):
        task = self.tasks[handle.value]
        error, task.error, task.state = task.error, 0, "committed"
        if error:
            raise Refusal(error)

    def GetReadAttribute(self, handle, attribute, *out):
        task = self.tasks[handle.value]
        if not all(chan.model.flags for chan in task.chans):
            raise Refusal(-200452, "Specified property is not supported by the device.")
        for fault, (exist, names) in FLAGS.items():
            if attribute == exist:
                task.asked[fault] = task.raised.pop(fault, [])
                return give(bool(task.asked[fault]), *out)
            if attribute == names and fault in task.asked:
                return give(", ".join(task.asked[fault]), *out)
        raise Refusal(-200890, "Read the property that says whether such channels exist first.")

    def ReadAnalogF64(self, handle, count, timeout, layout, array, size, got, _):
        task = self.tasks[handle.value]
        self._happen()
        if task.error:
            raise Refusal(task.error)
        assert (task.state, layout) == ("running", 0)
        if size < count * len(task.chans):
            raise Refusal(-200229, "Buffer is too small to fit read data.")
        if not task.continuous and task.taken + count > task.buffer:
            raise Refusal(-200278, "Attempted to read a sample beyond the final sample acquired.")
        stalled = bool(self.stalls)
        count = self.stalls.pop(0) if stalled else count
        if count:
            volts = self._sample(task, count)
            values = volts / np.array([[chan.volts_a_unit] for chan in task.chans])
            array.reshape(-1)[: values.size] = values.reshape(-1)
        give(count, got)
        if stalled:
            raise Refusal(-200284, "Some or all of the samples requested have not yet been acquired.")

    def _sample(self, task, count):
        slots = round(self.machine.rate / task.rate)
        signals = self.machine.sample(count * slots)
        time = (task.taken + np.arange(count)) / task.rate
        rows = np.zeros((len(task.chans), count))
        for place, chan in enumerate(task.chans):
            volts = np.zeros(count)
            if chan.terminal in self.broken:
                task.raised.setdefault(self.broken[chan.terminal], []).append(chan.terminal)
            elif chan.terminal in self.wiring:
                row, sensitivity, needs_power = self.wiring[chan.terminal]
                if chan.powered or not needs_power:
                    volts = signals[row, place % slots :: slots].astype(float) * sensitivity
                if chan.powered:  # the sensor's bias comes up slowly
                    volts = volts + 10 * (1 - np.exp(-time / 0.8))
            if chan.terminal in self.pickup:
                volts = volts + self.pickup[chan.terminal](time, signals[:, ::slots])
            if chan.coupling == AC:
                corner = math.pi * chan.model.coupling_hz / task.rate  # by the bilinear transform
                volts, chan.memory = lfilter([1, -1], [1 + corner, corner - 1], volts, zi=chan.memory)
            if np.abs(volts).max() > chan.limit:
                task.raised.setdefault("overload", []).append(chan.terminal)
            step = chan.limit / 2 ** (chan.model.bits - 1)
            rows[place] = np.clip(np.round(volts / step) * step, -chan.limit, chan.limit)
        task.taken += count
        self.now += count / task.rate
        if self.keep_volts:
            self.volts.append(rows)
        return rows
