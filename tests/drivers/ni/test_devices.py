import sys
from dataclasses import replace

import pytest

from drivers import Device, list_devices
from tests.drivers.ni.standin import CHASSIS, NI_9234, USB_6211
from tests.drivers.sound_standin import SoundDevice


@pytest.fixture(autouse=True)
def _sound_cards(monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", SoundDevice())


def test_cards_are_listed_whatever_they_will_not_tell(install):
    install(
        cDAQ1=CHASSIS, Mod1=NI_9234, Shy=replace(USB_6211, inputs=1, mute=(0x631, 0x22CA, 0x298D, 0x29CB))
    )
    devices, warnings = list_devices()
    assert devices[:2] == [
        Device("Mod1", "ni", "NI 9234", ("Mod1/ai0", "Mod1/ai1", "Mod1/ai2", "Mod1/ai3"), 51_200, iepe=True),
        Device("Shy", "ni", "", ("Shy/ai0",)),
    ]
    assert [(device.name, device.terminals) for device in devices[2:]] == [
        ("Microphone", ("1",)),
        ("Scarlett 2i2 USB", ("1", "2")),
    ]
    assert warnings == []


def test_the_command_labels_a_simulated_card(install, heavyspot):
    install(Sim1=replace(NI_9234, simulated=True))
    assert "NI 9234, simulated" in heavyspot("devices").out
    assert heavyspot("devices", "--json").json["devices"][0]["simulated"] is True


def test_with_no_driver_the_rest_is_listed_with_a_warning(no_driver, heavyspot):
    outcome = heavyspot("devices", "--json")
    assert outcome.status == 0
    assert [device["kind"] for device in outcome.json["devices"]] == ["sound", "sound"]
    assert outcome.json["machines"][0]["name"] == "fan"
    (warning,) = outcome.json["warnings"]
    assert "Install NI-DAQmx" in warning


def test_a_driver_that_fails_is_a_warning_too(install):
    install().failures["GetSystemInfoAttribute"] = [-50150]
    assert "The NI-DAQmx driver reports an error" in list_devices()[1][0]
