"""What the wizard asks about the machine, and the procedure with the fewest starts that its answers allow.

for question in QUESTIONS:
    if question.applies(job):
        job = answer(job, question.key, chosen_option_key)
print(plan(job).title)
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from balancing.job import Job, Purpose

THREE_ANGLES = (0, 120, 240)


@dataclass(frozen=True)
class Option:
    key: str
    text: str
    settings: Mapping[str, Any]
    """The fields of the job that this answer sets."""


@dataclass(frozen=True)
class Question:
    key: str
    text: str
    hint: str
    options: tuple[Option, ...]
    """The first is the answer of a plain machine."""
    applies: Callable[[Job], bool] = lambda job: True

    def chosen(self, job: Job) -> Option:
        """The answer that the job holds now."""
        held = [o for o in self.options if all(getattr(job, k) == v for k, v in o.settings.items())]
        return held[0] if held else self.options[-1]


def _has_phase(job: Job) -> bool:
    return job.tach_on != "none"


def _speed_can_help(job: Job) -> bool:
    # On a rigid drive the rotor is turned anyway, and turning the elements with it costs no start.
    free = job.drive != "rigid" or (job.can_turn_rotor and not job.can_turn_elements)
    return _has_phase(job) and job.has_elements and job.quantity is not None and free


QUESTIONS = (
    Question(
        "others",
        "Does anything else turn at this speed?",
        "A motor, pump or second rotor that turns as fast as this one shakes the sensors at 1x too.",
        (Option("no", "No, only this rotor", {"drive": "direct"}), Option("yes", "Yes", {"drive": "rigid"})),
    ),
    Question(
        "slips",
        "Can the rotor slip against it?",
        "A friction or centrifugal clutch takes hold at a new angle at each start.",
        (
            Option("no", "No, they are locked together", {"drive": "rigid"}),
            Option("yes", "Yes, there is a clutch", {"drive": "clutch"}),
        ),
        lambda job: job.drive != "direct",
    ),
    Question(
        "turn_rotor",
        "Can the rotor be uncoupled and turned half a turn by hand?",
        "The other units stay where they are. The rotor is not turned back afterwards.",
        (Option("no", "No", {"can_turn_rotor": False}), Option("yes", "Yes", {"can_turn_rotor": True})),
        lambda job: job.drive == "rigid",
    ),
    Question(
        "elements",
        "Can the pulleys, gears or coupling halves be turned on the shaft?",
        "Their runout shows as 1x, and weights do not cure it. Half a turn on the shaft reveals it.",
        (
            Option("none", "There are none", {"has_elements": False, "can_turn_elements": False}),
            Option("no", "No, they are fixed", {"has_elements": True, "can_turn_elements": False}),
            Option("yes", "Yes, by half a turn", {"has_elements": True, "can_turn_elements": True}),
        ),
    ),
    Question(
        "speed",
        "Can the speed be changed?",
        "Say yes if it can drop by a third while running, and both speeds are well below any resonance.",
        (Option("no", "No", {"separate": None}), Option("yes", "Yes", {"separate": "two_speeds"})),
        _speed_can_help,
    ),
    Question(
        "tach",
        "Where is the tach mark?",
        "On the rotor is best. Behind a clutch it saves much work.",
        (
            Option("rotor", "On this rotor", {"tach_on": "rotor"}),
            Option("drive", "On the drive", {"tach_on": "drive"}),
            Option("none", "There is no tach", {"tach_on": "none"}),
        ),
    ),
)


def answer(job: Job, question: str, option: str) -> Job:
    """The job with one answer changed. Answers that no longer matter are cleared."""
    asked = {q.key: q for q in QUESTIONS}[question]
    if asked.chosen(job).key != option:
        job = replace(job, **{o.key: o for o in asked.options}[option].settings)
    if job.drive != "rigid":
        job = replace(job, can_turn_rotor=False)
    return job if _speed_can_help(job) else replace(job, separate=None)


@dataclass(frozen=True)
class Step:
    purpose: Purpose
    title: str
    starts: int
    """The fewest it can take."""
    rotor_turned: bool = False
    elements_turned: bool = False
    plane: int | None = None
    moved: int = 0
    """Degrees from the trial weight's first place in this plane."""


@dataclass(frozen=True)
class Plan:
    key: str
    """plain, four_run, or those of clutch, turned_rotor, turned_elements, two_speeds, joined by "+"."""
    title: str
    text: str
    steps: tuple[Step, ...]
    warning: str | None = None

    @property
    def starts(self) -> int:
        """The fewest starts, the check run included."""
        return sum(step.starts for step in self.steps)

    @property
    def two_speeds(self) -> bool:
        return "two_speeds" in self.key


_METHODS = {
    "plain": ("Plain balancing", "All of the 1x is taken as unbalance."),
    "four_run": ("Four-run method", "One trial weight at three angles takes the place of a tach."),
    "clutch": (
        "Repeated starts",
        "The clutch slips at each start, which shows how much 1x comes from the other units.",
    ),
    "turned_rotor": (
        "Turned rotor",
        "Half a turn of the rotor shows how much 1x comes from the other units.",
    ),
    "turned_elements": ("Turned elements", "Half a turn of the drive elements shows their runout."),
    "two_speeds": ("Two speeds", "Unbalance grows with speed and drive runout does not, which parts them."),
}


def plan(job: Job) -> Plan:
    """The procedure for this machine. It does not depend on the runs made."""
    if job.tach_on == "none":
        return _four_run_plan(job)
    clutch = job.drive == "clutch"
    rotor = job.drive == "rigid" and job.can_turn_rotor
    foreign_stays = job.drive == "rigid" and not rotor
    speeds = job.separate == "two_speeds" and not foreign_stays and not (rotor and job.can_turn_elements)
    elements = job.can_turn_elements and not speeds
    used = {"clutch": clutch, "turned_rotor": rotor, "turned_elements": elements, "two_speeds": speeds}
    keys = [key for key, on in used.items() if on] or ["plain"]

    starts = 3 if clutch else 1
    what = " and ".join(name for name, on in (("rotor", rotor), ("drive elements", elements)) if on)
    turn = [Step("turned", f"Turn the {what}", 1 if job.blind else starts, rotor, elements)] if what else []
    if job.blind:
        # Only sizes can be compared, so each unknown angle takes the trial weight at several places.
        again = [replace(step, elements_turned=True) for step in _trials(job, 1, (0, 120))[:2] if turn]
        middle = [*_trials(job, 1, THREE_ANGLES), *turn, *again]
    else:
        trials = [] if job.one_shot else _trials(job, starts, (0,))
        middle = [*turn, *(replace(step, rotor_turned=rotor, elements_turned=elements) for step in trials)]
    checks = 2 if clutch and len(job.sensors) == 1 else 1
    check = Step("correction", "Fit the correction and check", checks, rotor, elements)
    steps = (Step("initial", "Run as found", starts), *middle, check)

    notes = []
    if foreign_stays:
        notes.append(
            "Nothing can tell this rotor's 1x from that of the other units"
            + (", not even two speeds" if job.separate else "")
            + ". The weights will cancel both at the sensors, and may leave the rotor itself out of balance."
        )
    if job.has_elements and not (elements or speeds):
        notes.append("Nothing can tell drive runout from unbalance. The weights will cancel both.")
    if job.blind:
        notes.append(
            "With the mark on the drive this takes many weight changes. Put it on the rotor if you can."
        )
    notes += filter(None, [too_few_points(job)])
    title = " and ".join(_METHODS[key][0] for key in keys).capitalize()
    text = " ".join(_METHODS[key][1] for key in keys)
    return Plan("+".join(keys), title, text, steps, " ".join(notes) or None)


def too_few_points(job: Job) -> str | None:
    """Said before the first start, rather than after the last trial run."""
    planes = 1 if job.only else len(job.usable_planes)
    points = len(job.sensors) * (1 if job.separate else max(len(job.speeds), 1))
    if points >= planes:
        return None
    return f"{planes} planes need {planes} measuring points, not {points}. Add a sensor, or drop a plane."


def _trials(job: Job, starts: int, angles: tuple[int, ...]) -> list[Step]:
    planes = job.usable_planes[:1] if job.only else job.usable_planes
    steps = []
    for plane in planes:
        title = (
            f"Trial weights, as a {job.only} pair" if job.only else f"Trial weight in {job.plane_name(plane)}"
        )
        for angle in angles:
            moved = f", moved by {angle}°" if angle else ""
            steps.append(Step("trial", title + moved, starts, plane=plane, moved=angle))
    return steps


def _four_run_plan(job: Job) -> Plan:
    check = Step("correction", "Fit the correction and check", 1)
    steps = (Step("initial", "Run as found", 1), *_trials(job, 1, THREE_ANGLES), check)
    warning = None
    if job.drive != "direct" or job.has_elements:
        warning = "Without a tach nothing can tell unbalance from other 1x. The weights will cancel it all."
    return Plan("four_run", *_METHODS["four_run"], steps, warning)
