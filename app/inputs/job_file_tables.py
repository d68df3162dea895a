"""The keys of a job file, as they are typed."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from app.inputs.plane_table import Degrees, PlaneTable, Size
from app.inputs.toml_file import Table
from balancing.conventions import Amplitude, Phase, WeightAngles
from balancing.job import MAX_PLANES, MAX_RUNS, Drive, Purpose, Quantity, Solver, TachOn, Target


def _as_text(value: Any) -> Any:
    return str(value) if isinstance(value, int | float) and not isinstance(value, bool) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_limit(value: Any) -> Any:
    return "none" if value == float("inf") else value


Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[list[Text], BeforeValidator(_as_list)]
NotNegative = Annotated[float, Field(ge=0, le=1e12)]
Limit = Annotated[NotNegative | Literal["none"], BeforeValidator(_as_limit)]
Rpm = Annotated[float, Field(gt=0, le=2e6)]


class RunTable(Table):
    label: Text = ""
    rpm: Rpm | None = None
    weights: dict[str, Texts] = Field(default_factory=dict)
    readings: Texts | None = None
    u95: NotNegative | list[NotNegative] | None = None
    recording: str | None = None
    span: Annotated[list[NotNegative], Field(min_length=2, max_length=2)] | None = None
    rotor_turned: bool = False
    elements_turned: bool = False
    same_start: bool = False
    dropped: bool = False
    purpose: Purpose | None = None
    warnings: list[str] = Field(default_factory=list)


class JobTable(Table):
    name: Text = ""
    unit: str | None = None
    amplitude: Amplitude | None = None
    quantity: Quantity | None = None
    phase: Phase = "lag"
    weight_angles: WeightAngles = "against_rotation"
    mass_unit: Literal["mg", "g", "kg", "oz", "lb"] = "g"
    length_unit: Literal["mm", "cm", "m", "in"] = "mm"

    sensors: Texts | None = None
    sensor_angles: list[Degrees] | None = None
    above_critical: bool = False
    speeds: list[Rpm] = Field(default_factory=list)
    rotor_mass: Text | None = None
    grade: Text | None = None

    drive: Drive = "direct"
    tach_on: TachOn | None = None
    can_turn_rotor: bool = False
    has_elements: bool = False
    can_turn_elements: bool = False
    separate: Literal["two_speeds"] | None = None

    target: Target = "informative"
    solver: Solver = "least_squares"
    only: Literal["static", "couple"] | None = None
    point_weights: list[NotNegative] | None = None
    max_weight: NotNegative | list[Limit] | None = None
    max_residual: NotNegative | list[Limit] | None = None
    critical_points: list[Annotated[int, Field(ge=1)]] | None = None
    runout: Texts | None = None
    influence: Annotated[list[Annotated[Texts, Field(min_length=1)]], Field(min_length=1)] | None = None
    keep_trials: bool = False
    fitted: dict[str, Texts] | None = None

    tach: Text | None = None
    rate: Size | None = None
    edge: Literal["rising", "falling"] | None = None
    level: float | None = None
    channels: Texts | None = None
    scale: Size | list[Size] | None = None

    plane: Annotated[list[PlaneTable], Field(max_length=MAX_PLANES)] = Field(default_factory=list)
    run: Annotated[list[RunTable], Field(max_length=MAX_RUNS)] = Field(default_factory=list)
