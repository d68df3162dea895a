"""Every key of a machine profile, as the Set-up page asks for it."""

from app.gui.setup.form import Field
from app.inputs.plane_table import PlaneTable
from balancing.drilling import MATERIALS


def _plain(*words: str) -> dict[str, str]:
    return {word: word for word in words}


DEVICE = (
    Field("kind", "Source", {"ni": "NI card", "sound": "Sound card", "sim": "Simulated machine"}),
    Field("name", "Device", "offer", "as Dev1"),
    Field("rate", "Samples a second", hint="the usual rate"),
    Field("seed", "Seed", hint="another gives another unbalance"),
)
CHANNEL = (
    Field("name", "Name"),
    Field("terminal", "Input", "offer", "as ai0"),
    Field(
        "sensor",
        "Kind",
        {
            "accelerometer": "Accelerometer",
            "velocity": "Velocity sensor",
            "proximity": "Proximity probe",
            "voltage": "Voltage",
        },
    ),
    Field("sensitivity", "Sensitivity", hint="as 100 mV/g, 20 mV/(mm/s), 7.87 mV/µm"),
    Field("iepe", "IEPE power", {None: "On for accelerometers", True: "On", False: "Off"}),
    Field("bearing", "Bearing", hint="two sensors at one bearing give an orbit"),
    Field("angle", "Angle (°)", hint="from the horizontal, with rotation"),
    Field(
        "alarm_overall",
        "Own overall alarm",
        hint="rms: {velocity}; a probe {displacement}; a voltage V",
        unit="velocity",
    ),
    Field(
        "alarm_vector_change",
        "Own 1x change alarm",
        hint="pk: {velocity}; a probe {displacement}; a voltage V",
        unit="velocity",
    ),
)
TACH = (
    Field("name", "Name", "offer"),
    Field("terminal", "Input", "offer", "as ai3"),
    Field("angle", "Angle of the pickup (°)", hint="from the horizontal, with rotation"),
    Field("pulses_per_revolution", "Pulses a revolution", hint="1"),
    Field("edge", "Edge", {None: "Found from the signal", "rising": "Rising", "falling": "Falling"}),
    Field("level", "Trigger level (V)", hint="found from the signal"),
    Field("hysteresis", "Hysteresis (V)", hint="a tenth of the level"),
    Field("baseline", "Baseline (V)", hint="magnetic pickups only"),
    Field("peak", "Peak (V)", hint="magnetic pickups only"),
    Field("floor", "Noise floor (V)", hint="magnetic pickups only"),
)
MACHINE = (
    Field("name", "Name"),
    Field("rpm", "Speed (rpm)", "one_or_list", "as 1480, or 1480; 900"),
    Field(
        "rotation",
        "Rotation, as you see it",
        {"clockwise": "Clockwise", "counterclockwise": "Counterclockwise"},
    ),
    Field("rotor_mass", "Rotor mass ({rotor})", hint="as 45 kg, or 100 lb", unit="rotor"),
    Field("grade", "Balance grade G", hint="6.3 for fans and pumps, 2.5 for turbines"),
    Field(
        "drive",
        "Also at this speed",
        {
            "direct": "Nothing else turns",
            "clutch": "Other units, behind a clutch",
            "rigid": "Other units, rigidly coupled",
        },
    ),
    Field(
        "tach_on", "Tach mark", {"rotor": "On the rotor", "drive": "On the drive", "none": "There is no tach"}
    ),
    Field(
        "separate",
        "Two speeds serve to",
        {None: "Balance at both", "two_speeds": "Tell runout from unbalance"},
    ),
    Field("can_turn_rotor", "The rotor can be turned half a turn against its drive", "check"),
    Field("has_elements", "There are pulleys, gears or coupling halves on the shaft", "check"),
    Field("can_turn_elements", "They can be turned half a turn on the shaft", "check"),
    Field("influence", "Stored influence", "rows", "a row for each sensor: 3@0; 2@180 | 5@0; 2@90"),
)
PLANE = (
    Field("name", "Name"),
    Field("radius", "Radius ({length})", hint="where the weights go"),
    Field("holes", "Holes", "one_or_list", "a count, or angles: 0; 45; 180"),
    Field("first_hole", "First hole at (°)", hint="0"),
    Field("blocked", "Blocked holes", "list", "as 3; 4"),
    Field("max_per_hole", "Most weights a hole"),
    Field("hole_limit", "Most mass a hole ({mass})", "one_or_list", "no limit"),
    Field("max_weight", "Most mass in all ({mass})", hint="no limit"),
    Field("box", "Weights at hand ({mass})", "list", "any; or 4 x 2.5; 5; 10"),
    Field("position", "Position ({length})", hint="along the shaft, from the mass centre"),
    Field("share", "Share of the tolerance", hint="as 0.5"),
    Field(
        "remove", "Correct by", {None: "Adding, unless a drill is given", False: "Adding", True: "Removing"}
    ),
    Field("drill_diameter", "Drill diameter ({length})", hint="for drilling only"),
    Field("material", "Material", "offer", f"as {next(iter(MATERIALS))}"),
    Field("density", "Or density (kg/m³)"),
    Field("max_depth", "Deepest hole ({length})", hint="no limit"),
    Field("point_angle", "Drill point (°)"),
    Field("drill_direction", "Drill direction", {None: "Not given", "axial": "Axial", "radial": "Radial"}),
)
PLANE_EXTRAS = {
    key: default
    for key, default in PlaneTable().model_dump().items()
    if key not in ("name", "radius", "holes", "box")
}
ZONES = (
    Field("group", "Size of machine", {2: "Group 2: 15 to 300 kW", 1: "Group 1: over 300 kW"}),
    Field("foundation", "Foundation", {"flexible": "Flexible", "rigid": "Rigid"}),
    Field("limits", "Own limits ({velocity} rms)", "list", "three values: A/B; B/C; C/D", "velocity"),
)
ALARMS = (
    Field("overall", "Overall ({velocity} rms)", hint="1.25 times the B/C limit", unit="velocity"),
    Field("vector_change", "1x change ({velocity} pk)", hint="a quarter of the B/C limit", unit="velocity"),
    Field("delay", "Delay (s)"),
    Field("hysteresis_percent", "Hysteresis (%)"),
)
UNITS = (
    Field("unit", "Vibration", "offer", "{velocity}, and {displacement} for probes"),
    Field("amplitude", "Amplitude", {"pk": "Peak (pk)", "pk-pk": "Peak to peak (pk-pk)", "rms": "rms"}),
    Field("phase", "Phase", {"lag": "Lag", "lead": "Lead"}),
    Field(
        "weight_angles",
        "Weight angles",
        {"against_rotation": "Against rotation", "with_rotation": "With rotation"},
    ),
    Field("mass_unit", "Mass", _plain("g", "mg", "kg", "oz", "lb")),
    Field("length_unit", "Length", _plain("mm", "cm", "m", "in")),
)
VIBRATION_UNITS = ("mm/s", "in/s", "µm", "mil", "m/s²", "g")
WIRING = ("terminal", "sensor", "sensitivity", "iepe")  # of a sensor: these mean nothing without a card
