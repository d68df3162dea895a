"""The first screen: what the rotor is, where its weights go, and how the job is to be solved."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field as Limits
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from app.engine.engine import Engine
from app.engine.jobs import new_job
from app.gui.connection import with_units
from app.gui.setup import fields
from app.gui.setup.form import Field, Form, ListForm
from app.gui.setup.units import unit_words
from app.gui.widgets import Banner, button, card, column, label, row, scrolling
from app.inputs import job_file_units
from app.inputs.profile import Profile
from app.inputs.toml_file import Table, validate
from balancing import Job
from balancing.drilling import MATERIALS
from balancing.job import Solver

_MACHINE = {field.key: field for field in fields.MACHINE}
ROTOR = (
    *(_MACHINE[key] for key in ("name", "rpm", "rotation", "rotor_mass", "grade")),
    Field("sensors", "Sensors", "list", "names, as Bearing 1; Bearing 2"),
    Field("typed", "Type the readings in, as from a handheld instrument", "check"),
    Field("one_shot", "Use the stored coefficients, with no trial runs", "check"),
)
METHOD = (
    Field("keep_trials", "Trial weights", {False: "Take each one off again", True: "Leave them on"}),
    Field(
        "only",
        "Correct",
        {None: "Every plane", "static": "The static part only", "couple": "The couple only"},
    ),
    Field(
        "solver",
        "Make smallest",
        {
            "least_squares": "The sum of squares (usual)",
            "min_max": "The largest vibration (min-max)",
            "weighted": "The weighted sum of squares",
            "robust": "The sum, discounting odd points (robust)",
        },
    ),
    Field("point_weights", "Weight of each point", "list", "as 1; 1; 4 (each sensor, speed by speed)"),
    Field("max_residual", "Most vibration at each point", "list", "as 1.5; none; 2"),
    Field("critical_points", "Min-max over these points", "list", "all; or as 2; 4"),
    Field("runout", "Slow-roll runout", "list", "for each sensor, as 12@30; 8@110"),
)


class Options(Table):
    sensors: list[str] = Limits(default_factory=list)
    typed: bool = False
    one_shot: bool = False
    keep_trials: bool = False
    only: Literal["static", "couple"] | None = None
    solver: Solver = "least_squares"
    point_weights: list[Annotated[float, Limits(ge=0)]] | None = None
    max_residual: list[Annotated[float, Limits(ge=0)] | Literal["none"]] | None = None
    critical_points: list[Annotated[int, Limits(ge=1)]] | None = None
    runout: list[str] | None = None


class JobForm(QWidget):
    accepted = Signal()
    open_wanted = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.rotor, self.method, self.units = Form(ROTOR), Form(METHOD), Form(fields.UNITS)
        self.planes = ListForm(
            "Plane", fields.PLANE, lambda planes: {"name": f"Plane {len(planes) + 1}"}, fields.PLANE_EXTRAS
        )
        self.planes.form.offer("material", list(MATERIALS))
        self.units.offer("unit", fields.VIBRATION_UNITS)
        self.units.edited.connect(self._units_edited)
        self.banner, self.source = Banner(), label(role="muted", wrap=True)
        self.next = button("&Next", self.accepted.emit, "primary")
        self.open = button("Open a job file…", self.open_wanted.emit)
        self._profile = Profile()
        self._engine: Engine | None = None
        self.touched = False
        for form in (self.rotor, self.method, self.units, self.planes):
            form.edited.connect(self._touch)

        self.tabs = QTabWidget()
        for title, part in (("Planes", self.planes), ("Method", self.method), ("Units", self.units)):
            self.tabs.addTab(scrolling(column(card(part), None)), title)
        why = "With the speed, the mass and each plane's radius, a safe trial weight is advised."
        left = column(
            label("Balance a rotor", "title"),
            self.source,
            card(
                self.rotor, label(why + " With a grade too, the result gets a verdict.", "muted", wrap=True)
            ),
            self.banner,
            None,
        )
        halves = row(scrolling(left), self.tabs, spacing=14)
        halves.setStretch(0, 1)
        halves.setStretch(1, 1)
        self.setLayout(column(halves, row(self.open, None, self.next), margin=12))
        self.setFocusProxy(self.next)

    def load(self, profile: Profile, engine: Engine | None) -> None:
        self._engine = engine
        job = new_job(profile, engine.sensors if engine else None)
        if not profile.plane:
            profile = profile.edited(plane=[{"name": plane.name} for plane in job.planes], influence=None)
        self._show(profile)
        stored = profile.influence is not None
        self.rotor.load(profile.model_dump() | {"sensors": list(job.sensors), "one_shot": stored})
        self.rotor.show_only(["one_shot"], stored)
        self.rotor.show_only(["typed"], engine is not None)
        self.method.load({})
        self.source.setText(
            f"The readings come from {engine.info.name}."
            if engine
            else "No card is connected, so you type the readings in. To measure them, go to Start."
        )
        self.banner.clear()
        self.touched = False

    def read(self) -> tuple[Profile, Job, bool]:
        """The edited profile, its job, and whether the readings are typed. Raises ValueError."""
        keys = self.rotor.values() | self.method.values()
        options = validate({k: v for k, v in keys.items() if k in Options.model_fields}, Options, "Not yet")
        profile, typed = self._edited(keep_influence=options.one_shot), options.typed or self._engine is None
        job = new_job(profile, self._engine.sensors if self._engine and not typed else None)
        habits = job.conventions
        if not options.sensors or len(set(options.sensors)) < len(options.sensors):
            raise ValueError("Name each sensor once, as in Bearing 1; Bearing 2.")
        if not profile.plane:
            raise ValueError("Add a plane: a place on the rotor where weights can go.")
        if not typed and (unknown := [name for name in options.sensors if name not in job.sensors]):
            raise ValueError(f"There is no sensor {unknown[0]}. The source has {'; '.join(job.sensors)}.")
        if tuple(options.sensors) != job.sensors:
            if job.influence is not None:
                raise ValueError("The stored coefficients are for other sensors. Untick them, or use those.")
            job = replace(job, sensors=tuple(options.sensors), sensor_angles=None)
        with job_file_units.about("Slow-roll runout"):
            runout = tuple(job_file_units.reading(text, habits) for text in options.runout or ())
        limits = [
            None if most == "none" else habits.amplitude_in(most) for most in options.max_residual or ()
        ]
        job = replace(
            job,
            keep_trials=options.keep_trials,
            only=options.only,
            solver=options.solver,
            point_weights=tuple(options.point_weights or ()) or None,
            max_residual=tuple(limits) or None,
            critical_points=tuple(point - 1 for point in options.critical_points or ()) or None,
            runout=runout or None,
        )
        return profile, job, typed

    def set_imperial(self, imperial: bool) -> None:
        try:
            self._show(with_units(self._edited(), imperial))
        except ValueError as error:
            self.banner.show_error(f"The units stay as they are. {error}")

    def _show(self, profile: Profile) -> None:
        self._profile = profile
        keys = profile.model_dump()
        self.units.load(keys)
        rotor = self.rotor.values()
        for form in (self.rotor, self.units, self.planes.form):
            form.use_units(unit_words(profile))
        self.rotor.load(rotor | {"rotor_mass": profile.rotor_mass})
        self.planes.load(keys["plane"])

    def _edited(self, keep_influence: bool = True) -> Profile:
        typed = self.rotor.values()
        keys = self._profile.model_dump() | {"plane": self.planes.values()}
        for key in ("name", "rpm", "rotation", "rotor_mass", "grade"):
            keys.pop(key)
            keys |= {key: typed[key]} if key in typed else {}
        keys |= {} if keep_influence else {"influence": None}
        profile = validate(keys, Profile, "Not yet")
        habits = {"unit": None, **self.units.values()}
        same = all(getattr(profile, key) == value for key, value in habits.items())
        return profile if same else profile.with_habits(**habits)

    def _units_edited(self, key: str) -> None:
        if key == "unit":  # typed letter by letter, so it is taken with the rest
            return
        try:
            self._show(self._edited())
        except ValueError as error:
            self.units.load(self._profile.model_dump())
            self.banner.show_error(str(error))

    def _touch(self) -> None:
        self.touched = True
