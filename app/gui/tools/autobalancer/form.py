"""The auto-balancer's file as fields to fill in."""

import contextlib
import re
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from app.gui.widgets import label, plain
from drivers.text import parse_number

# key: label, hint
_DEVICE = {
    "rotor_mass": ("Rotor mass (kg)", "Without the pendulums"),
    "eccentricity": ("Eccentricity (m)", "Of the rotor's mass"),
    "eccentricity_angle": ("Eccentricity angle (°)", "From the line along which one pair's mass moves"),
    "damping": ("Damping H", "Of the supports: twice their damping ratio"),
    "pendulum_mass": ("Pendulum mass (kg)", "Of each of the four"),
    "pendulum_length": ("Pendulum length (m)", "From the pivot to the mass"),
    "pivot_radius": ("Pivot radius (m)", "From the shaft's axis"),
    "pendulum_damping": ("Pendulum damping h", "A pivot's damping over the inertia times the critical speed"),
    "speed_ratios": ("Speed ratios", "Speed over the critical speed, with spaces between them"),
}
_DESIGN = {
    "speed_range": ("Speed range (ratios)", "The lowest and the highest"),
    "reduction_percent": ("Reduction (%)", "Of the deflection with the pendulums locked"),
    "max_pendulum_mass": ("Max pendulum mass", "In kg. A quarter of the rotor's if empty"),
    "max_pendulum_length": ("Max pendulum length", "In m. The present length if empty"),
    "min_pivot_radius": ("Min pivot radius", "In m. A twentieth of the length if empty"),
}
_LISTS = ("speed_ratios", "speed_range")


def _value(text: str) -> float | str:
    """What is no number stays as typed, for the file's own check to name."""
    with contextlib.suppress(ValueError):
        return parse_number(text)
    return text


class Form(QWidget):
    edited = Signal()
    entered = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.fields: dict[str, QLineEdit] = {}
        layout = QFormLayout(self, verticalSpacing=3)
        layout.setContentsMargins(0, 0, 6, 0)
        for key, (title, hint) in (_DEVICE | _DESIGN).items():
            if key == next(iter(_DESIGN)):
                layout.addRow(label("Wanted of a new design", "heading"))
            self.fields[key] = field = QLineEdit(maxLength=200_000)
            field.setToolTip(plain(hint))
            field.setAccessibleName(title)
            if key.startswith(("max_", "min_")):
                field.setPlaceholderText(f"optional, {hint.split('.')[0].lower()}")
            field.textEdited.connect(self.edited)
            field.returnPressed.connect(self.entered)
            layout.addRow(label(title), field)

    def fill(self, data: dict[str, Any]) -> None:
        values = data | (data.get("design") or {})
        for key, field in self.fields.items():
            items = values.get(key, ()) if key in _LISTS else [values.get(key)]
            texts = (
                f"{item:.12g}" if isinstance(item, float) else str(item) for item in items if item is not None
            )
            field.setText("  ".join(texts))
            field.setCursorPosition(0)

    def data(self) -> dict[str, Any]:
        """As the file would hold it."""
        design = self._group(_DESIGN)
        return self._group(_DEVICE) | ({"design": design} if design else {})

    def _group(self, keys: dict[str, tuple[str, str]]) -> dict[str, Any]:
        texts = {key: text for key in keys if (text := self.fields[key].text().strip())}
        # A comma between digits is a decimal mark; before a space it separates.
        return {
            key: [_value(part) for part in re.split(r",?[\s;]+", text) if part]
            if key in _LISTS
            else _value(text)
            for key, text in texts.items()
        }
