"""A profile keeps its limits and the rotor's mass in metric units. Forms show them in the user's."""

from typing import Any

from app.inputs.job_file_units import rotor_mass
from app.inputs.profile import Profile
from balancing.conventions import MASS_UNITS, Conventions
from drivers.text import is_number, parse_number

# An in/s has as many mm/s as a mil has µm, so a probe's limits go the same way.
_METRIC_IN_ONE = {"lb": MASS_UNITS["lb"], "in/s": 25.4}


def unit_words(profile: Profile) -> dict[str, str]:
    return {
        "mass": profile.mass_unit,
        "length": profile.length_unit,
        "rotor": "lb" if profile.conventions().in_pounds else "kg",
        "velocity": "in/s" if profile.imperial else "mm/s",
        "displacement": "mil" if profile.imperial else "µm",
    }


def shown_in(value: Any, unit: str | None) -> Any:
    if isinstance(value, list):
        return [shown_in(item, unit) for item in value]
    if unit in ("kg", "lb") and isinstance(value, str):
        value = rotor_mass(value, Conventions())
    return value / _METRIC_IN_ONE[unit] if unit in _METRIC_IN_ONE and isinstance(value, float) else value


def typed_in(text: Any, unit: str | None) -> Any:
    """What is no bare number is left for the profile's own rules to take or refuse."""
    if isinstance(text, list):
        return [typed_in(item, unit) for item in text]
    if unit not in _METRIC_IN_ONE or not is_number(text):
        return text
    return f"{text} lb" if unit == "lb" else parse_number(text) * _METRIC_IN_ONE[unit]
