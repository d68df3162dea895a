from dataclasses import dataclass

import pytest
from nidaqmx._lib import DaqFunctionImporter, lib_importer
from nidaqmx.errors import DaqNotFoundError

from drivers import NiSource
from hardware_sim import demo_machine
from tests.drivers.ni.standin import CHASSIS, NI_9234, Library


@pytest.fixture
def install(monkeypatch):
    """Puts a stand-in library with these devices under nidaqmx. No task may be left uncleared."""
    libraries = []

    def install(**devices):
        library = Library(devices)
        for name in ("_windll", "_cdll"):
            monkeypatch.setattr(lib_importer, name, DaqFunctionImporter(library))
        monkeypatch.setattr(lib_importer, "_encoding", "utf-8")
        libraries.append(library)
        return library

    yield install
    assert not any(library.tasks for library in libraries)


@pytest.fixture
def no_driver(monkeypatch):
    def missing():
        raise DaqNotFoundError("Could not find an installation of NI-DAQmx.")

    for name in ("_windll", "_cdll", "_encoding"):
        monkeypatch.setattr(lib_importer, name, None)
    monkeypatch.setattr(lib_importer, "_import_lib", missing)


@dataclass
class Rig:
    library: Library
    inputs: list
    rate: float

    @property
    def machine(self):
        return self.library.machine

    def source(self, inputs=None):
        return NiSource(inputs or self.inputs, self.rate, clock=self.library.clock, sleep=self.library.wait)


@pytest.fixture
def rig(install):
    """A card named Dev1 with a machine wired to it, running unless told otherwise."""

    def build(model=NI_9234, machine=None, rate=5120, running=True):
        library = install(cDAQ1=CHASSIS, Dev1=model)
        inputs = library.connect(machine or demo_machine(), "Dev1", rate)
        if running:
            library.machine.start(at_once=True)
        return Rig(library, inputs, rate)

    return build
