"""A stand-in for the package sounddevice. Its stream gives blocks when a test says so."""

from types import SimpleNamespace

import numpy as np


class PortAudioError(Exception):
    pass


def card(name, inputs=2, hostapi=0):
    return {"name": name, "max_input_channels": inputs, "hostapi": hostapi, "default_samplerate": 48_000.0}


class Stream:
    def __init__(self, samplerate, blocksize, device, channels, dtype, latency, callback):
        self.samplerate, self.device, self._callback = samplerate, device, callback
        self._frames = np.zeros((blocksize, channels), dtype)  # used again for each block, as PortAudio does
        self.active = self.closed = False
        self.on_start = lambda: None

    def start(self):
        self.active = True
        self.on_start()

    def close(self):
        self.active, self.closed = False, True

    def give(self, rows, overflow=False):
        self._frames[:] = np.clip(np.transpose(rows), -1, 1)
        status = SimpleNamespace(input_overflow=overflow, input_underflow=False)
        self._callback(self._frames, len(self._frames), None, status)


class SoundDevice:
    PortAudioError = PortAudioError

    def __init__(self):
        self.cards = [card("Speakers", 0), card("Microphone", 1), card("Scarlett 2i2 USB")]
        self.default = SimpleNamespace(device=[2, 0])
        self.streams = []
        self.busy = False

    def query_devices(self):
        return tuple(self.cards)

    def query_hostapis(self):
        return ({"name": "MME"}, {"name": "Windows WASAPI"})

    def InputStream(self, **settings):
        if self.busy:
            raise PortAudioError("Error opening InputStream: Device unavailable [PaErrorCode -9985]")
        if settings["samplerate"] not in (44_100, 48_000):
            raise PortAudioError("Error opening InputStream: Invalid sample rate [PaErrorCode -9997]")
        self.streams.append(Stream(**settings))
        return self.streams[-1]
