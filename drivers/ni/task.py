"""One continuous NI-DAQmx task. Its methods raise `nidaqmx.errors.Error`."""

import contextlib
from collections.abc import Sequence
from typing import Any

import nidaqmx
import numpy as np
from nidaqmx import constants as ni
from nidaqmx.errors import DaqError, DaqReadError, Error
from nidaqmx.stream_readers import AnalogMultiChannelReader

from drivers.card import BLOCKS_A_SECOND, BUFFER_SECONDS, TIMEOUT_SECONDS, UNITS, Samples, block_size
from drivers.ni import errors
from drivers.ni.cards import Card, ask
from drivers.ni.wiring import Wire, cautions
from drivers.source import Channel, Fault, SourceInfo

STANDARD_GRAVITY = 9.80665
_FLAGS: dict[str, Fault] = {
    "overloaded_chans": "overload",
    "open_current_loop_chans": "open",
    "overcurrent_chans": "short",
}


def _add_channel(channels: Any, wire: Wire) -> tuple[Any, float]:
    """Returns the channel, and the factor that is left to make its values SI."""
    sensor, sensitivity = wire.input.sensor, wire.input.sensitivity
    # A hair inside the range, or rounding could put the limits outside it.
    low, high = (0.9999 * volts for volts in wire.volts)
    scaled = {"min_val": low / sensitivity, "max_val": high / sensitivity}
    usual = {"terminal_config": ni.TerminalConfiguration.DEFAULT}
    if wire.input.iepe:
        powered = {"current_excit_source": ni.ExcitationSource.INTERNAL, "current_excit_val": wire.amperes}
        if sensor == "velocity" and "VELOCITY_IEPE_SENSOR" in wire.card.measurements:
            return channels.add_ai_velocity_iepe_chan(
                wire.terminal,
                units=ni.VelocityUnits.METERS_PER_SECOND,
                sensitivity=sensitivity,
                sensitivity_units=ni.VelocityIEPESensorSensitivityUnits.MILLIVOLTS_PER_MILLIMETER_PER_SECOND,
                **scaled | usual | powered,
            ), 1.0
        # This kind only divides by the sensitivity, so it serves any powered sensor, a laser tach too.
        return channels.add_ai_accel_chan(
            wire.terminal,
            units=ni.AccelUnits.METERS_PER_SECOND_SQUARED,
            sensitivity=sensitivity * STANDARD_GRAVITY * 1e3,
            sensitivity_units=ni.AccelSensitivityUnits.MILLIVOLTS_PER_G,
            **scaled | usual | powered,
        ), 1.0
    if sensor == "proximity" and "POSITION_EDDY_CURRENT_PROX_PROBE" in wire.card.measurements:
        return channels.add_ai_pos_eddy_curr_prox_probe_chan(
            wire.terminal,
            units=ni.LengthUnits.METERS,
            sensitivity=sensitivity,
            sensitivity_units=ni.EddyCurrentProxProbeSensitivityUnits.MILLIVOLTS_PER_MILLIMETER,
            **scaled,
        ), 1.0
    channel = channels.add_ai_voltage_chan(
        wire.terminal, min_val=low, max_val=high, units=ni.VoltageUnits.VOLTS, **usual
    )
    return channel, 1 / sensitivity


def _couple(channel: Any, wire: Wire) -> None:
    try:
        channel.ai_coupling = ni.Coupling.AC if wire.is_ac else ni.Coupling.DC
    except DaqError as error:
        only_dc = not wire.is_ac and "AC" not in wire.card.couplings
        if not (only_dc and error.error_code in errors.NO_SUCH_PROPERTY):
            raise


class Task:
    """Call `set_up`, `start`, then `read` over and over, and `close` whatever happens."""

    def __init__(self, wires: Sequence[Wire]) -> None:
        self._wires = wires
        self._rows = {wire.terminal.casefold(): row for row, wire in enumerate(wires)}
        self._flags = dict(_FLAGS)
        self._timed_out = False
        self._task = nidaqmx.Task()

    def set_up(self, name: str, rate: float) -> SourceInfo:
        task, wires = self._task, self._wires
        added = [_add_channel(task.ai_channels, wire) for wire in wires]
        for (channel, _), wire in zip(added, wires, strict=True):
            _couple(channel, wire)
        task.timing.cfg_samp_clk_timing(
            rate,
            source="",
            active_edge=ni.Edge.RISING,
            sample_mode=ni.AcquisitionType.CONTINUOUS,
            samps_per_chan=round(BUFFER_SECONDS * rate),
        )
        task.in_stream.overwrite = ni.OverwriteMode.DO_NOT_OVERWRITE_UNREAD_SAMPLES
        # The card coerces the rate, and the buffer's size follows from the rate: hence two commits.
        task.control(ni.TaskMode.TASK_COMMIT)
        rate = float(task.timing.samp_clk_rate)
        size = block_size(rate)
        task.in_stream.input_buf_size = 2 * round(BUFFER_SECONDS * BLOCKS_A_SECOND / 2) * size
        task.control(ni.TaskMode.TASK_COMMIT)

        self._reader = AnalogMultiChannelReader(task.in_stream)
        self._reader.verify_array_shape = False  # it would ask the driver again for every block
        self._buffer = np.empty((len(wires), size))
        self._factors = np.array([[factor] for _, factor in added])

        warnings = cautions(wires)
        skews = {card: self._skew(card, warnings) for card in dict.fromkeys(wire.card for wire in wires)}
        channels = tuple(
            Channel(
                wire.input.name,
                UNITS[wire.input.sensor],
                is_tach=wire.input.sensor == "tach",
                limits=(wire.volts[0] / wire.input.sensitivity, wire.volts[1] / wire.input.sensitivity),
                coupling_hz=wire.coupling_hz,
                delay=skews[wire.card] * sum(other.card == wire.card for other in wires[:row]),
            )
            for row, wire in enumerate(wires)
        )
        return SourceInfo(
            name,
            rate,
            channels,
            simulated=any(card.simulated for card in skews),
            settle_seconds=max(wire.settle_seconds for wire in wires),
            warnings=tuple(warnings),
        )

    def _skew(self, card: Card, warnings: list[str]) -> float:
        """Seconds from one channel's sample to the next one's. Each module has its own multiplexer."""
        if card.simultaneous:
            return 0.0
        alone = all(wire.card == card for wire in self._wires)
        timing = self._task.timing if alone else self._task.timing[card.name]
        conversions: float = ask(lambda: timing.ai_conv_rate, 0.0)
        if conversions > 0:
            return 1 / conversions
        warnings.append(
            f"{card.label} does not tell how far apart it samples its inputs. Phase may be off by up to one "
            "sample, which cancels at one speed."
        )
        return 0.0

    def start(self) -> None:
        # After an overrun, stopping may report that error once more.
        with contextlib.suppress(Error):
            self._task.stop()
        self._timed_out = False
        self._task.start()

    def read(self) -> Samples:
        """A block, or what had come at a timeout. A second timeout in a row is raised."""
        rows, size = self._buffer.shape
        try:
            count = self._reader.read_many_sample(self._buffer, size, TIMEOUT_SECONDS + 1 / BLOCKS_A_SECOND)
            self._timed_out = False
        except DaqReadError as error:
            if error.error_code != errors.TIMEOUT or self._timed_out:
                raise
            self._timed_out = True
            count = error.samps_per_chan_read
            if not count:
                return self.read()
        # A short read is packed at the start of the flat array, not at the start of each row.
        values = self._buffer.reshape(-1)[: rows * count].reshape(rows, count)
        samples = np.multiply(values, self._factors, out=np.empty((rows, count), np.float32))
        return samples, self._faults()

    def _faults(self) -> tuple[tuple[int, Fault], ...]:
        stream = self._task.in_stream
        found: list[tuple[int, Fault]] = []
        for flag, fault in list(self._flags.items()):
            try:
                names = getattr(stream, flag) if getattr(stream, f"{flag}_exist") else []
            except Error as error:
                # Many modules lack a flag. Any other trouble shows in the next read.
                if errors.code_of(error) not in (*errors.UNPLUGGED, *errors.OVERRUN):
                    del self._flags[flag]
                continue
            found += [(self._rows[name], fault) for name in map(str.casefold, names) if name in self._rows]
        return tuple(found)

    def close(self) -> None:
        # Clearing stops the task too. It fails on a card that is gone, and then nothing is left to free.
        with contextlib.suppress(Error):
            self._task.close()
