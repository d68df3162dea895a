"""The whole machine profile as tabs of forms."""

import itertools
from collections.abc import Sequence

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from app.gui.setup import fields
from app.gui.setup.form import Form, Keys, ListForm
from app.gui.setup.units import unit_words
from app.gui.widgets import button, card, column, label, row, scrolling
from app.inputs.profile import Profile
from app.inputs.toml_file import validate
from balancing.drilling import MATERIALS
from drivers import Device
from hardware_sim import DEMO_MACHINES


class ProfileEditor(QTabWidget):
    edited = Signal()
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.tables = {
            "device": Form(fields.DEVICE),
            "tach": Form(fields.TACH),
            "zones": Form(fields.ZONES),
            "alarms": Form(fields.ALARMS),
        }
        self.machine, self.units = Form(fields.MACHINE), Form(fields.UNITS)
        self.channels = ListForm("Sensor", fields.CHANNEL, self._new_sensor)
        self.planes = ListForm("Plane", fields.PLANE, lambda planes: {}, fields.PLANE_EXTRAS)
        self.search = button("Look for devices")
        self.found = label(role="muted", wrap=True)
        self._devices: Sequence[Device] = ()
        self._file_channels: Sequence[str] = ()
        self._habits: Keys = {}  # the units that the numbers in the forms are in

        note = label("Planes and stored influence are converted when you change a unit.", "muted", wrap=True)
        self._add("Device", card(self.tables["device"], row(self.search, None), self.found))
        self._add("Sensors", card(self.channels))
        self._add("Tach", card(self.tables["tach"]))
        self._add("Machine", card(self.machine))
        self._add("Planes", card(self.planes))
        self._add(
            "Limits",
            card(label("Zones (ISO 20816-3)", "heading"), self.tables["zones"]),
            card(label("Alarms", "heading"), self.tables["alarms"]),
        )
        self._add("Units", card(self.units, note))
        self.planes.form.offer("material", list(MATERIALS))
        self.units.offer("unit", fields.VIBRATION_UNITS)
        for form in (*self.tables.values(), self.machine, self.units):
            form.edited.connect(self.edited)
        for several in (self.channels, self.planes):
            several.edited.connect(self.edited)
        self.tables["device"].edited.connect(self._device_edited)
        self.units.edited.connect(self._units_edited)

    def load(self, profile: Profile) -> None:
        keys = profile.model_dump()
        for form in (*self.tables.values(), self.machine, self.units, self.channels.form, self.planes.form):
            form.use_units(unit_words(profile))
        for name, form in self.tables.items():
            form.load(keys[name])
        self.machine.load(keys)
        self.units.load(keys)
        self.channels.load(keys["channel"])
        self.planes.load(keys["plane"])
        self._habits = self.units.values()
        self._offer()

    def profile(self) -> Profile:
        """Raises ValueError, which names the key."""
        keys = {
            **self.machine.values(),
            **self._habits,
            **{name: form.values() for name, form in self.tables.items()},
            "channel": self.channels.values(),
            "plane": self.planes.values(),
        }
        profile = validate(keys, Profile, "Not yet")
        habits = self.units.values()
        return profile if habits == self._habits else profile.with_habits(**{"unit": None, **habits})

    def show_devices(self, devices: Sequence[Device], warnings: Sequence[str]) -> None:
        self._devices = devices
        lines = [
            f"{d.name}: {d.product}, {len(d.terminals)} inputs{' (simulated)' * d.simulated}" for d in devices
        ]
        self.found.setText("\n\n".join(["\n".join(lines) or "No device was found.", *warnings]))
        self._offer()

    def show_file_channels(self, names: Sequence[str]) -> None:
        """A recording has no wiring to set, but any of its channels may be the tach."""
        self._file_channels = names
        self.tables["device"].setEnabled(not names)
        self._offer()

    def _add(self, title: str, *cards: QWidget) -> None:
        content = column(*cards, None)
        content.setContentsMargins(0, 6, 0, 0)
        self.addTab(scrolling(content), title)

    def _terminals(self) -> list[str]:
        chosen = self.tables["device"].values()
        name = str(chosen.get("name", ""))
        devices = [d for d in self._devices if d.kind == chosen.get("kind")]
        devices.sort(key=lambda device: device.name != name)
        # A chassis has several modules, so the other NI devices' inputs are on offer too.
        devices = devices if chosen.get("kind") == "ni" else devices[:1]
        return [terminal.removeprefix(f"{name}/") for device in devices for terminal in device.terminals]

    def _offer(self) -> None:
        device, tach = self.tables["device"], self.tables["tach"]
        kind = device.values().get("kind")
        device.offer(
            "name",
            list(DEMO_MACHINES) if kind == "sim" else [d.name for d in self._devices if d.kind == kind],
        )
        wired = kind != "sim" and not self._file_channels
        device.show_only(["rate"], wired)
        device.show_only(["seed"], kind == "sim")
        self.channels.form.show_only(fields.WIRING, wired)
        tach.show_only(["terminal"], wired)
        tach.offer("name", self._file_channels)
        for form in (self.channels.form, tach):
            form.offer("terminal", self._terminals())

    def _device_edited(self, key: str) -> None:
        self._offer()
        if key == "kind":
            name = self.tables["device"].editors["name"]
            name.setEditText(name.itemText(0))

    def _units_edited(self, key: str) -> None:
        if key == "unit":  # typed letter by letter, so it is taken with the rest
            return
        try:
            self.load(self.profile())
        except ValueError as error:
            self.units.load(self._habits)
            self.refused.emit(str(error))

    def _new_sensor(self, sensors: list[Keys]) -> Keys:
        taken = {str(table.get("terminal")) for table in (*sensors, self.tables["tach"].values())}
        free = next((terminal for terminal in self._terminals() if terminal not in taken), None)
        names = {table.get("name") for table in sensors}
        name = next(n for k in itertools.count(len(sensors) + 1) if (n := f"Sensor {k}") not in names)
        like_last = {key: value for key, value in (sensors or [{}])[-1].items() if key in fields.WIRING}
        return {**like_last, "name": name, "terminal": free}


def starting_profile(device: Device | None) -> Profile:
    """Accelerometers on a device's first inputs and the tach on the next: the commonest rig."""
    terminals = (
        [t.removeprefix(f"{device.name}/") for t in device.terminals] if device else ["ai0", "ai1", "ai2"]
    )
    count = max(1, min(2, len(terminals) - 1))
    keys = {
        "name": "New machine",
        "device": {"kind": device.kind, "name": device.name} if device else {},
        "tach": {"terminal": terminals[count]} if len(terminals) > count else {},
        "tach_on": "rotor" if len(terminals) > count else "none",
        "channel": [
            {"name": f"Bearing {n}", "terminal": terminal, "sensitivity": "100 mV/g", "bearing": n}
            for n, terminal in enumerate(terminals[:count], 1)
        ],
        "plane": [{"name": f"Plane {n}"} for n in range(1, count + 1)],
    }
    return validate(keys, Profile, "New machine")
