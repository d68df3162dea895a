"""What all hardware sources share: checked inputs, a sample count that survives gaps, and recovery."""

import math
import time
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from drivers.source import Block, Fault, Gap, Input, Source, SourceError, SourceInfo

UNITS = {"accelerometer": "m/s²", "velocity": "m/s", "proximity": "m", "voltage": "V", "tach": "V"}
BLOCKS_A_SECOND = 20
BUFFER_SECONDS = 10.0
TIMEOUT_SECONDS = 1.0
RETRIES = 15
RETRY_SECONDS = 2.0
MAX_INPUTS = 256
CLOCK_DRIFT = 2e-4  # the most by which a card's clock runs slow against the computer's

Samples = tuple[NDArray[np.float32], tuple[tuple[int, Fault], ...]]


@dataclass(frozen=True)
class Device:
    """Something that sensors can be wired to."""

    name: str
    kind: Literal["ni", "sound"]
    product: str
    terminals: tuple[str, ...]  # as an `Input` names them
    max_rate: float | None = None  # samples a second; for a sound card, its own rate
    iepe: bool = False  # whether it can power IEPE sensors
    simulated: bool = False


class Overrun(Exception):
    """Samples were lost, but the card is still there. The message says why."""


class Lost(Exception):
    """The card has stopped working. The message says why."""


def block_size(rate: float) -> int:
    return math.ceil(rate / BLOCKS_A_SECOND)


def check_inputs(inputs: Sequence[Input], rate: float) -> None:
    if not 1 <= len(inputs) <= MAX_INPUTS:
        raise ValueError(f"Between 1 and {MAX_INPUTS} inputs are needed, not {len(inputs)}.")
    if not 10 <= rate <= 2e6:
        raise ValueError(f"The sample rate must lie between 10 and 2,000,000 a second, not {rate:g}.")
    for wired in inputs:
        if wired.sensor not in UNITS:
            raise ValueError(f"{wired.name}: {wired.sensor!r} is none of {', '.join(UNITS)}.")
        if not 1e-9 <= wired.sensitivity <= 1e9:
            raise ValueError(f"{wired.name}: the sensitivity must be above zero, not {wired.sensitivity:g}.")


def check_distinct(inputs: Sequence[Input], terminals: Sequence[object]) -> None:
    for row, terminal in enumerate(terminals):
        first = terminals.index(terminal)
        if first != row:
            raise SourceError(
                f"{inputs[first].name} and {inputs[row].name} are both on input {inputs[row].terminal}. "
                "Give each its own."
            )


class CardSource(Source):
    """After an overrun it marks a gap and goes on. A lost card is looked for again for half a minute."""

    live = True

    def __init__(
        self,
        inputs: Sequence[Input],
        rate: float,
        *,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        check_inputs(inputs, rate)
        self.inputs = tuple(inputs)
        self._wanted_rate = float(rate)
        self._clock, self._sleep = clock, sleep
        self._state: Literal["closed", "ready", "running", "lost"] = "closed"
        self._position = 0
        self._origin = self._last_read = 0.0  # by the clock: sample 0, and the latest block
        self._failures = 0  # since the latest block
        self._reason = ""

    @abstractmethod
    def _connect(self) -> SourceInfo:
        """Set the card up without starting it, or raise `SourceError`."""

    @abstractmethod
    def _start(self) -> None:
        """Start sampling, or start afresh if it runs. Raises `SourceError`."""

    @abstractmethod
    def _take(self) -> Samples:
        """Wait for some samples. Raises `Overrun` or `Lost`."""

    @abstractmethod
    def _release(self) -> None:
        """Undo `_connect`, however far it came. Never raises."""

    def open(self) -> SourceInfo:
        self.close()
        try:
            info = self._connect()
        except BaseException:
            self._release()
            raise
        if not math.isclose(info.rate, self._wanted_rate, rel_tol=1e-3):
            said = f"{info.name} cannot sample at {self._wanted_rate:g} a second, and runs at {info.rate:g}."
            info = replace(info, warnings=(said, *info.warnings))
        self.info = info
        self._state, self._position, self._failures = "ready", 0, 0
        return info

    def close(self) -> None:
        self._state = "closed"
        self._release()

    def read(self) -> Block | Gap:
        if self._state == "closed":
            raise SourceError("The card is not open.")
        if self._state == "lost":
            return self._look_again()
        if self._state == "ready":
            self._start()
            self._state = "running"
            self._origin = self._last_read = self._clock()
        try:
            samples, faults = self._take()
        except (Overrun, Lost) as error:
            return self._interrupted(error)
        block = Block(self._position, samples, faults)
        self._position, self._failures = block.stop, 0
        # A block never comes early, so the earliest origin that any block implies is the true one.
        now = self._clock()
        drifted = self._origin + CLOCK_DRIFT * (now - self._last_read)
        self._origin, self._last_read = min(drifted, now - block.stop / self.info.rate), now
        return block

    def _gap(self, reason: str) -> Gap:
        """Nothing counted the lost samples, so the computer's clock tells how many there were."""
        start = self._position
        self._position = max(start + 1, round((self._clock() - self._origin) * self.info.rate))
        return Gap(start, self._position, reason)

    def _count_failure(self) -> None:
        self._failures += 1
        if self._failures > RETRIES:
            self.close()
            raise SourceError(
                f"{self._reason} It gave no samples in {RETRIES} more tries. "
                "Check its cable and its power, then connect again."
            )

    def _interrupted(self, error: Overrun | Lost) -> Gap:
        self._reason = str(error)
        self._count_failure()
        if isinstance(error, Overrun):
            try:
                self._start()
                return self._gap(self._reason)
            except SourceError as failure:
                self._reason = str(failure)
        self._release()
        self._state = "lost"
        return self._gap(f"{self._reason} Looking for it again.")

    def _look_again(self) -> Gap:
        """One try for each `read`, so that the caller can give up in between."""
        self._sleep(RETRY_SECONDS)
        try:
            found = self._connect()
            self._start()
        except SourceError:
            self._release()
            self._count_failure()
            return self._gap(f"{self._reason} Looking for it again.")
        if (found.rate, found.channels, found.simulated) != (
            self.info.rate,
            self.info.channels,
            self.info.simulated,
        ):
            self.close()
            raise SourceError(f"{self.info.name} came back with another rate or other inputs. Connect again.")
        self._state = "running"
        return self._gap(f"{self.info.name} is back.")
