"""From a profile to its source, and from a demo machine or a recording to a profile."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from app.inputs.profile import Profile, load_profile, stored_profile
from app.inputs.toml_file import validate
from drivers import Block, NiSource, SimulatedSource, SoundCardSource, Source
from dsp.errors import NoReading
from dsp.trigger import Trigger, find_tach
from hardware_sim import Machine, demo_machine

USUAL_RATE = {"ni": 10_240.0, "sound": 48_000.0}
_HEAD_SECONDS, _HEAD_VALUES = 10.0, 4_000_000


def make_source(profile: Profile) -> Source:
    """The unopened source that the profile names. A simulated machine stands still."""
    device = profile.device
    if device.kind == "sim":
        return SimulatedSource(demo_machine(device.name or "fan", device.seed))
    rate = device.rate or USUAL_RATE[device.kind]
    if device.kind == "sound":
        return SoundCardSource(profile.inputs(), rate, device.name or None)
    return NiSource(profile.inputs(), rate)


def running_source(source: str | None, machine: str | None, seed: int) -> tuple[Source, Profile]:
    """What a command's --source names: "sim" or a profile. A simulated machine is at speed."""
    if source is None or source.casefold() == "sim":
        profile = machine_profile(demo_machine(machine or "fan", seed))
    elif machine is not None or seed:
        raise ValueError("--machine and --seed go with --source sim. A profile names its own [device].")
    elif Path(source).is_file():
        profile = load_profile(Path(source))
    else:
        raise ValueError(
            f'There is no source "{source}". Give sim, or a machine profile (.toml) that names the card.'
        )
    made = make_source(profile)
    if isinstance(made, SimulatedSource):
        made.machine.start(profile.speeds[0] if profile.speeds else None, at_once=True)
    return made, profile


def machine_profile(machine: Machine) -> Profile:
    """The profile that a technician would write for this machine, from what can be seen of it."""
    spec = machine.spec
    two_speeds = spec.second_rpm is not None
    keys: dict[str, Any] = {
        "name": f"Simulated {spec.name}",
        "rpm": list(spec.speeds) if len(spec.speeds) > 1 else spec.rpm,
        "rotor_mass": spec.rotor_mass,
        "grade": spec.grade,
        "drive": spec.drive,
        "tach_on": spec.tach_on,
        "can_turn_rotor": spec.can_turn_rotor,
        "has_elements": spec.can_turn_elements or two_speeds,
        "can_turn_elements": spec.can_turn_elements,
        "separate": "two_speeds" if two_speeds else None,
        "device": {"kind": "sim", "name": spec.name, "seed": machine.seed},
        "tach": {"name": spec.tach.name, "pulses_per_revolution": spec.tach.pulses_per_revolution},
        "channel": [
            {"name": s.name, "sensor": s.kind, "angle": math.degrees(s.angle), "bearing": number}
            for s in spec.sensors
            for number in [1 + sorted({other.position for other in spec.sensors}).index(s.position)]
        ],
        "plane": [{"name": p.name, "radius": p.radius * 1e3, "holes": p.holes or None} for p in spec.planes],
    }
    return validate(keys, Profile, spec.name)


def recording_profile(path: Path, rate: float | None = None) -> Profile:
    """The profile and trigger that a session holds; for other files, one that names the tach if any."""
    from app.session import SessionSource, open_recording

    profile = Profile(name=Path(path).stem)
    with open_recording(path, rate=rate) as source:
        info = source.info
        if isinstance(source, SessionSource):
            profile = stored_profile(source.session)
            return profile.with_trigger(Trigger.from_dict(source.trigger)) if source.trigger else profile
        wanted = min(_HEAD_SECONDS * info.rate, _HEAD_VALUES / max(len(info.channels), 1))
        head = []
        for item in source:
            if not isinstance(item, Block) or item.start > wanted:
                break
            head.append(item.samples)
    try:
        row = find_tach(np.hstack(head), info.rate) if head else None
    except NoReading:
        row = None
    return (
        profile.edited(tach_on="none")
        if row is None
        else profile.edited(tach={"name": info.channels[row].name})
    )
