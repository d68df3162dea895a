"""WAV (also RF64, Wave64 and FLAC), through libsndfile."""

import json
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from drivers.files.base import BLOCK_VALUES, FileSource, block, cut_short, name_channels
from drivers.source import Block, Channel, SourceInfo

_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}


def native_name(path: Path) -> str | bytes:
    """soundfile refuses a name that is not in the locale's encoding, unless it gets the bytes."""
    return str(path) if os.name == "nt" else os.fsencode(path)


def wav_comment(info: SourceInfo) -> str:
    """WAV has no names, no units and only whole rates, so our own files carry them as a comment."""
    channels = [[channel.name, channel.unit] for channel in info.channels]
    tach = next((row for row, channel in enumerate(info.channels) if channel.is_tach), None)
    content = {
        "version": 1,
        "rate": info.rate,
        "channels": channels,
        "tach": tach,
        "simulated": info.simulated,
    }
    return json.dumps(content, separators=(",", ":"), ensure_ascii=False)


class WavSource(FileSource):
    """Whole-number samples come as fractions of full scale; floating-point samples as they are."""

    def _describe(self) -> SourceInfo:
        import soundfile

        try:
            self._sound = sound = self._resources.enter_context(soundfile.SoundFile(native_name(self.path)))
        except soundfile.LibsndfileError as error:
            raise ValueError(f"{self.path.name} is not a readable sound file: {error.error_string}") from None
        bits = _BITS.get(sound.subtype)
        blank = [""] * sound.channels
        channels = name_channels(blank, blank, (-1.0, 1.0 - 2.0 ** (1 - bits)) if bits else None)
        is_cut = any(
            line.startswith("data") and "should be" in line for line in sound.extra_info.splitlines()
        )
        warnings = (cut_short(self.path, sound.frames),) if is_cut else ()
        info = SourceInfo(self.path.name, sound.samplerate, channels, length=sound.frames, warnings=warnings)
        with self.path.open("rb") as file:  # libsndfile gives no comment of over 2 kB
            comment = file.read(1 << 17).partition(b"ICMT")[2][4:].partition(b"\0")[0]
        try:
            return _with_comment(info, comment)
        except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
            return info  # somebody else's comment

    def _stream(self, start: int) -> Iterator[Block]:
        sound = self._sound
        position = min(start, sound.frames) if sound.seekable() else 0
        try:
            if sound.seekable():
                sound.seek(position)
            while len(frames := sound.read(BLOCK_VALUES // sound.channels, "float32", always_2d=True)):
                yield block(position, frames.T)
                position += len(frames)
        except RuntimeError:
            self._ends_early(position)


def _with_comment(info: SourceInfo, comment: bytes) -> SourceInfo:
    content = json.loads(comment)
    # An audio editor keeps the comment while it resamples or drops channels.
    if content["version"] != 1 or not abs(content["rate"] - info.rate) < 1:
        return info
    channels = tuple(
        Channel(str(name), str(unit), row == content["tach"], channel.limits)
        for row, (channel, (name, unit)) in enumerate(zip(info.channels, content["channels"], strict=True))
    )
    return replace(info, rate=content["rate"], channels=channels, simulated=bool(content["simulated"]))
