"""A sound card or audio interface as a source. Needs the optional package sounddevice.

    inputs = [Input("Bearing", "left", "accelerometer", 0.01), Input("Tach", "right", "tach")]
    with SoundCardSource(inputs, 48_000, "Scarlett") as source:
        block = source.read()

Full scale counts as 1 V, so a sensitivity is in shares of full scale.
"""

import contextlib
import queue
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.card import (
    BLOCKS_A_SECOND,
    BUFFER_SECONDS,
    TIMEOUT_SECONDS,
    UNITS,
    CardSource,
    Device,
    Lost,
    Overrun,
    Samples,
    block_size,
    check_distinct,
)
from drivers.source import Channel, Input, SourceError, SourceInfo

SETTLE_SECONDS = 1.0
UNCALIBRATED = (
    "A sound card is not calibrated, and it shifts the phase at low speeds. Weights found at one speed hold "
    "while its gain stays untouched, but levels, zones and two-speed separation do not."
)


def _library() -> Any:
    try:
        import sounddevice
    except ImportError:
        raise SourceError(
            "Sound cards cannot be used without the package sounddevice. "
            "Install it in Heavyspot's environment: python -m pip install sounddevice"
        ) from None
    except OSError:
        raise SourceError(
            "Sound cards cannot be used without the PortAudio library. "
            "On Debian or Ubuntu: sudo apt-get install libportaudio2"
        ) from None
    return sounddevice


def find_sound_cards() -> dict[int, Device]:
    """Those with inputs, by PortAudio's index. Raises `SourceError`."""
    library = _library()
    try:
        found, systems = list(enumerate(library.query_devices())), library.query_hostapis()
    except library.PortAudioError as error:
        raise SourceError(f"The sound cards cannot be listed: {error}.") from error
    found = [(index, facts) for index, facts in found if facts["max_input_channels"] > 0]
    names = [facts["name"] for _, facts in found]
    cards = {}
    for index, facts in found:
        # Windows lists one card once for each of its sound systems.
        name, system = facts["name"], systems[facts["hostapi"]]["name"]
        cards[index] = Device(
            name if names.count(name) == 1 else f"{name}, {system}",
            "sound",
            f"Sound card ({system})",
            tuple(str(number + 1) for number in range(facts["max_input_channels"])),
            float(facts["default_samplerate"]),
        )
    return cards


def _choose(wanted: str | None) -> tuple[int, Device]:
    cards = find_sound_cards()
    if not cards:
        raise SourceError("No sound card with inputs is connected.")
    if not wanted:
        default = _library().default.device[0]
        matches = [default] if default in cards else list(cards)
    else:
        part = wanted.strip().casefold()
        exact = [index for index, card in cards.items() if card.name.casefold() == part]
        matches = exact[:1] or [index for index, card in cards.items() if part in card.name.casefold()]
    if len(matches) != 1:
        listed = "; ".join(cards[index].name for index in matches or cards)
        problem = "Several sound cards fit" if matches else f"No sound card is called {wanted!r}"
        raise SourceError(f"{problem}. Name one of these: {listed}.")
    return matches[0], cards[matches[0]]


def _column(wired: Input, card: Device) -> int:
    terminal = wired.terminal.strip().casefold()
    terminal = {"left": "1", "right": "2"}.get(terminal, terminal)
    if terminal not in card.terminals:
        raise SourceError(
            f"{wired.name}: {card.name} has no input {wired.terminal!r}. "
            f"Its inputs are numbered 1 to {len(card.terminals)}."
        )
    return card.terminals.index(terminal)


class SoundCardSource(CardSource):
    """`device` is a part of the card's name, or None for the default. Terminals count from "1"."""

    def __init__(
        self,
        inputs: Sequence[Input],
        rate: float = 48_000,
        device: str | None = None,
        *,
        clock: Callable[[], float] = time.monotonic,
        sleep: Callable[[float], None] = time.sleep,
    ) -> None:
        super().__init__(inputs, rate, clock=clock, sleep=sleep)
        self._device = device
        self._stream: Any = None
        self._queue: queue.SimpleQueue[NDArray[np.float32] | None] = queue.SimpleQueue()
        self._dropping = False

    def open(self) -> SourceInfo:
        info = super().open()
        # If the card goes, the default may become a microphone: look for this card only.
        self._device = info.name
        return info

    def _connect(self) -> SourceInfo:
        library = _library()
        index, card = _choose(self._device)
        self._name = card.name
        self._columns = [_column(wired, card) for wired in self.inputs]
        check_distinct(self.inputs, self._columns)
        self._factors = np.array([[1 / wired.sensitivity] for wired in self.inputs], np.float32)
        # Asked for one channel, some systems mix both into it.
        count = min(max(*self._columns, 1) + 1, len(card.terminals))
        refusal = None
        for rate in dict.fromkeys((self._wanted_rate, card.max_rate or self._wanted_rate)):
            try:
                # A callback, because a blocking read has no timeout and would hang on an unplugged card.
                self._stream = library.InputStream(
                    samplerate=rate,
                    blocksize=block_size(rate),
                    device=index,
                    channels=count,
                    dtype="float32",
                    latency="high",
                    callback=self._arrived,
                )
                break
            except library.PortAudioError as error:
                refusal = error
        else:
            raise SourceError(f"{card.name} cannot be opened; another program may hold it. {refusal}.")
        channels = tuple(
            Channel(
                wired.name,
                UNITS[wired.sensor],
                is_tach=wired.sensor == "tach",
                limits=(-1 / wired.sensitivity, 1 / wired.sensitivity),
            )
            for wired in self.inputs
        )
        unpowered = (
            f"{wired.name}: a sound card gives no IEPE current, so this sensor needs a supply of its own."
            for wired in self.inputs
            if wired.iepe
        )
        return SourceInfo(
            card.name,
            float(self._stream.samplerate),
            channels,
            settle_seconds=SETTLE_SECONDS,
            warnings=(UNCALIBRATED, *unpowered),
        )

    def _arrived(self, frames: NDArray[np.float32], _count: int, _time: object, status: Any) -> None:
        """Runs in PortAudio's thread. None in the queue marks where samples were lost."""
        if self._dropping:
            return
        full = self._queue.qsize() >= BUFFER_SECONDS * BLOCKS_A_SECOND
        self._dropping = full or status.input_overflow or status.input_underflow
        self._queue.put(
            None if self._dropping else np.multiply(frames.T[self._columns], self._factors, order="C")
        )

    def _start(self) -> None:
        self._queue = queue.SimpleQueue()
        self._dropping = False
        try:
            if not self._stream.active:
                self._stream.start()
        except _library().PortAudioError as error:
            raise SourceError(f"{self._name} does not start: {error}.") from error

    def _take(self) -> Samples:
        try:
            samples = self._queue.get(timeout=2 * TIMEOUT_SECONDS)
        except queue.Empty:
            raise Lost(f"{self._name} has stopped sending samples. It may be unplugged.") from None
        if samples is None:
            raise Overrun(f"{self._name} lost samples because the computer did not fetch them in time.")
        return samples, ()

    def _release(self) -> None:
        stream, self._stream = self._stream, None
        if stream is not None:
            with contextlib.suppress(_library().PortAudioError):
                stream.close()
