"""A study in words and tables, the same for the terminal and the window."""

import math
from dataclasses import dataclass
from itertools import zip_longest

from hardware_sim.shaftline.parts import RPM
from hardware_sim.shaftline.rub import VERDICTS, Rub
from hardware_sim.shaftline.study import Study


@dataclass(frozen=True)
class Listing:
    title: str
    header: list[str]
    rows: list[list[str]]


def figure(value: float, digits: int = 3) -> str:
    """So many significant digits, with no exponent for large values."""
    return f"{value:.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def contact_sentence(study: Study) -> str:
    transient = study.transient
    if not transient.rubs:
        return "No contact is tested, since no clearance is given."
    touched = [rub for rub in transient.rubs if rub.first is not None]
    if not touched:
        rub = max(transient.rubs, key=lambda rub: rub.closest / rub.clearance)
        return f"No contact. The rotor uses {rub.closest / rub.clearance:.0%} of the clearance at {rub.name}."
    rub = min(touched, key=lambda rub: rub.first or 0.0)
    text = f"Contact at {rub.name} ({rub.position:g} m) at {rub.first:.4g} s. {VERDICTS[transient.verdict]}"
    if any(rub.verdict in ("persists", "grows") and (rub.whirl or 0) < 0 for rub in touched):
        text += " The rotor whirls backward along the stator."
    if transient.rpm[0] - transient.rpm[-1] >= 0.5:
        text += f" Friction slows it to {round(transient.rpm[-1])} rpm."
    return text


def rub_sentence(rub: Rub) -> str:
    if rub.first is None:
        return f"No contact: {rub.closest / rub.clearance:.0%} of the clearance is used."
    return f"Touched from {rub.first:.4g} to {rub.last:.4g} s. {VERDICTS[rub.verdict]}"


def stability_sentence(study: Study) -> str:
    text = f"{'Stable' if study.stable else 'Unstable'} at {study.model.line.rpm:g} rpm."
    if study.margin:
        text += f" The threshold is {study.margin:.3g} times the cross-coupling given."
    return text


def disturbance_sentence(study: Study) -> str:
    if (disturbance := study.disturbance) is None:
        return ""
    horizontal, vertical = (
        f"{figure(round(peak * 1e6, 3))} µm {direction} at {time:.3g} s"
        for peak, time, direction in zip(
            disturbance.peaks, disturbance.peak_times, ("horizontally", "vertically"), strict=True
        )
    )
    ending = "It has not died away by the end of the run."
    if disturbance.settling is not None:
        ending = f"The motion is steady again after {disturbance.settling:.2g} s."
    return f"The disturbance peaks at {horizontal} and {vertical}. {ending}"


def method_sentence(study: Study) -> str:
    transient = study.transient
    return (
        f"Worked out with {len(study.model.elements)} elements, {transient.modes[0]} horizontal and "
        f"{transient.modes[1]} vertical modes, and a step of {figure(transient.step * 1e6)} µs."
    )


def listings(study: Study) -> list[Listing]:
    """Those that have rows."""
    tables = [peaks(study), bearing_loads(study), contacts(study), frequencies(study), damped_modes(study)]
    return [table for table in tables if table.rows]


def support_names(study: Study) -> list[str]:
    return [
        support.name or f"Bearing {number}" for number, support in enumerate(study.model.line.supports, 1)
    ]


def peaks(study: Study) -> Listing:
    transient, model = study.transient, study.model
    rows = [
        [
            f"{position:.4g}",
            figure(round(-model.sag[model.half + model.deflection(position)] * 1e6, 3) + 0.0),
            figure(displacement * 1e6),
            figure(acceleration),
        ]
        for position, displacement, acceleration in zip(
            transient.stations, transient.peak_displacement, transient.peak_acceleration, strict=True
        )
    ]
    return Listing("Stations", ["At (m)", "Sag (µm)", "Displacement (µm pk)", "Acceleration (m/s² pk)"], rows)


def bearing_loads(study: Study) -> Listing:
    transient = study.transient
    rows = [
        [name, figure(math.hypot(*weight) / 1e3), figure(peak / 1e3)]
        for name, weight, peak in zip(
            support_names(study), study.model.weight_on_bearings, transient.peak_bearing_loads, strict=True
        )
    ]
    return Listing("Bearing loads", ["Support", "At rest (kN)", "Largest (kN)"], rows)


def contacts(study: Study) -> Listing:
    def row(rub: Rub) -> list[str]:
        when = "" if rub.first is None else f"{rub.first:.4g} to {rub.last:.4g}"
        used = f"{rub.closest / rub.clearance:.0%}"
        return [
            rub.name,
            used,
            str(rub.touches),
            when,
            figure(rub.peak_force / 1e3),
            rub.verdict.replace("_", " "),
        ]

    header = ["Stator", "Clearance used", "Touches", "When (s)", "Force (kN pk)", "Rub"]
    return Listing("Contact", header, [row(rub) for rub in study.transient.rubs])


def frequencies(study: Study) -> Listing:
    shares = study.transient.mode_shares
    columns = [
        [
            [f"{figure(value, 4)} ({value / RPM:.0f} rpm)", f"{shares.get(f'{direction} {number}', 0):.1%}"]
            for number, value in enumerate(values, 1)
        ]
        for direction, values in zip(("horizontal", "vertical"), study.frequencies, strict=True)
    ]
    pairs = enumerate(zip_longest(*columns, fillvalue=["", ""]), 1)
    rows = [[str(number), *horizontal, *vertical] for number, (horizontal, vertical) in pairs]
    header = ["Mode", "Horizontal (rad/s)", "Share", "Vertical (rad/s)", "Share"]
    return Listing("Natural frequencies and shares of the motion", header, rows)


def damped_modes(study: Study) -> Listing:
    rows = [
        [
            figure(mode.frequency, 4),
            f"{round(mode.log_decrement, 3) + 0.0:.3f}",
            "forward" if mode.forward else "backward",
        ]
        for mode in study.damped_modes
    ]
    title = f"Damped modes at {study.model.line.rpm:g} rpm"
    return Listing(title, ["Frequency (rad/s)", "Log decrement", "Whirl"], rows)
