"""An auto-balancer's TOML file."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from app.inputs.toml_file import Table, load_toml
from balancing.autobalancer.design import Proposal, Wish
from balancing.autobalancer.device import Autobalancer

EXAMPLE = Path(__file__).parent / "examples" / "autobalancer.toml"
MIN_RATIO, MAX_RATIO = 0.01, 1000.0

Mass = Annotated[float, Field(ge=1e-6, le=1e6)]
Length = Annotated[float, Field(ge=1e-6, le=100)]
Ratio = Annotated[float, Field(ge=MIN_RATIO, le=MAX_RATIO)]


class Design(Table):
    speed_range: tuple[Ratio, Ratio]
    reduction_percent: float = Field(ge=1, le=99.9)
    max_pendulum_mass: Mass | None = None
    max_pendulum_length: Length | None = None
    min_pivot_radius: Length | None = None

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.speed_range[0] > self.speed_range[1]:
            raise ValueError("speed_range must give the lower ratio first")
        return self

    def wish(self) -> Wish:
        limits = self.model_dump(exclude={"speed_range", "reduction_percent"})
        return Wish(*self.speed_range, 1 - self.reduction_percent / 100, **limits)


class AutobalancerFile(Table):
    rotor_mass: Mass
    pendulum_mass: Mass
    pendulum_length: Length
    pivot_radius: Length
    eccentricity: float = Field(ge=0, le=10)
    eccentricity_angle: float = Field(0.0, ge=-720, le=720)
    damping: float = Field(ge=0, le=100)
    pendulum_damping: float = Field(ge=0, le=1e4)
    speed_ratios: list[Ratio] = Field(min_length=1, max_length=10_000)
    design: Design | None = None

    @field_validator("eccentricity")
    @classmethod
    def _is_measurable(cls, value: float) -> float:
        if 0 < value < 1e-12:
            raise ValueError(f"must be 0 or at least 1e-12 m, not {value:g}")
        return value

    def device(self) -> Autobalancer:
        given = self.model_dump(exclude={"speed_ratios", "design", "eccentricity_angle"})
        return Autobalancer(**given, eccentricity_angle=math.radians(self.eccentricity_angle))

    def rebuilt(self, proposal: Proposal) -> Self:
        """With the proposed pendulums, and the same speeds as ratios to the new critical speed."""

        def scaled(ratio: float) -> float:
            return min(max(float(f"{ratio * proposal.ratio_scale:.4g}"), MIN_RATIO), MAX_RATIO)

        changed = asdict(proposal.device) | {
            "eccentricity_angle": self.eccentricity_angle,
            "damping": float(f"{proposal.device.damping:.4g}"),
            "speed_ratios": [scaled(ratio) for ratio in self.speed_ratios],
        }
        if self.design:
            speed_range = tuple(scaled(ratio) for ratio in self.design.speed_range)
            changed["design"] = self.design.model_copy(update={"speed_range": speed_range})
        return self.model_copy(update=changed)

    @property
    def top_ratio(self) -> float:
        """How far a sweep goes."""
        return max(3.0, *self.speed_ratios, *(self.design.speed_range if self.design else ()))


def read_autobalancer(path: Path) -> AutobalancerFile:
    return load_toml(path, AutobalancerFile)
