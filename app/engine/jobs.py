"""A new job from a machine profile, and what a finished job gives back to the profile."""

import math
from dataclasses import replace

from app.engine.sensors import Sensors
from app.inputs.plane_table import plane_keys
from app.inputs.profile import MEASURES, Profile
from balancing import Job, Plane, Solution
from dsp.units import parse_unit

_ANSWERS = ("drive", "tach_on", "can_turn_rotor", "has_elements", "can_turn_elements", "separate")


def new_job(profile: Profile, sensors: Sensors | None = None) -> Job:
    """A job with no runs. It takes the sensors that measure vibration, or all if none says so."""
    if sensors is None:
        tables = zip(profile.channel_names, profile.channel, strict=True)
        chosen = [(name, math.radians(table.angle)) for name, table in tables if MEASURES[table.sensor]]
        conventions = profile.conventions()
    else:
        used = [sensor for sensor in sensors if sensor.measures] or list(sensors)
        chosen = [(sensor.name, sensor.angle) for sensor in used]
        # Probes alone are balanced in displacement; beside other sensors, in what those show.
        conventions = max(used, key=lambda sensor: sensor.measures != "displacement").conventions
    planes = profile.planes() or tuple(Plane(f"Plane {n}") for n in range(1, min(len(chosen) or 2, 2) + 1))
    unit = parse_unit(conventions.vibration_unit)
    tach_angle = math.radians(profile.tach.angle)
    job = Job(
        name=profile.name,
        sensors=tuple(name for name, _ in chosen) or tuple(f"Sensor {n + 1}" for n in range(len(planes))),
        quantity=unit.quantity if unit else None,
        planes=planes,
        speeds=profile.speeds,
        influence=profile.coefficients(),
        sensor_angles=tuple(angle - tach_angle for _, angle in chosen)
        if chosen and profile.channel
        else None,
        rotor_mass=profile.rotor_kg,
        grade=profile.grade,
        conventions=conventions,
        **{key: getattr(profile, key) for key in _ANSWERS},
    )
    return replace(job, tach_on="none") if sensors is not None and sensors.tach is None else job


def with_answers(profile: Profile, job: Job) -> Profile:
    """The profile with what the job knows of the machine's drive."""
    return profile.edited(**{key: getattr(job, key) for key in _ANSWERS})


def remember(profile: Profile, job: Job, solution: Solution | None = None) -> Profile:
    """The profile with the job's answers and planes, and the solution's coefficients for next time."""
    speeds = job.speeds or tuple(
        dict.fromkeys(round(p.rpm) for p in (solution.points if solution else ()) if p.rpm)
    )
    kept = with_answers(profile, job).edited(
        rpm=(list(speeds) if len(speeds) > 1 else speeds[0]) if speeds else None,
        rotor_mass=job.rotor_mass,
        grade=job.grade,
        plane=[plane_keys(plane, profile.conventions()) for plane in job.planes],
        influence=None,
    )
    influence = (solution and solution.influence) or job.influence
    return kept.with_influence(influence, job.conventions) if influence else kept
