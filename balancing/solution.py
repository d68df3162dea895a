"""What `solve` returns. Vectors are SI and weights kg, as the machine stands after the last run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from balancing.tolerance import Verdict
from balancing.uncertainty import Complex
from balancing.weights import Placement

Mistake = Literal[
    "mirrored", "opposite", "wrong_plane", "trial_left_on", "trial_taken_off", "not_fitted", "non_linear"
]


@dataclass(frozen=True)
class Estimate:
    value: complex
    u95: float | None
    """None where nothing tells the scatter."""


@dataclass(frozen=True)
class Point:
    sensor: int
    rpm: float | None


@dataclass(frozen=True)
class Correction:
    plane: int
    total: complex
    """For the rotor with no trial weight on."""
    u95: float | None
    to_add: complex
    """To the weights that are on the rotor now."""
    placement: Placement
    """Of `total`."""
    add_placement: Placement
    """Of `to_add`."""
    leaves: complex = 0j
    """Where the whole 1x is cancelled: the unbalance that this leaves in the rotor, as kg in this plane."""


@dataclass(frozen=True)
class PlaneVerdict:
    """Unbalances are in kg m."""

    plane: int
    residual: complex
    u95: float | None
    permissible: float
    verdict: Verdict


@dataclass(frozen=True)
class Diagnosis:
    """Why a check run did not come out as predicted. Unless it is non_linear, it is left out of the fit."""

    kind: Mistake
    runs: tuple[int, ...]
    text: str
    actual: Mapping[int, complex] | None = None
    """The weights that would explain the run, where only this run was wrong."""


@dataclass(frozen=True)
class Circle:
    centre: complex
    radius: float
    run: int
    """The latest run on it."""


@dataclass(frozen=True)
class Diagram:
    """One sensor at the first run's speed. Informative, drive runout and foreign go head to tail on it."""

    readings: Mapping[int, complex]
    """By run, as they were read."""
    circles: tuple[Circle, ...]
    """Behind a clutch, one for each state of the machine."""


@dataclass(frozen=True)
class Solution:
    rpm: float | None
    """The first run's speed, at which the next four hold, each with one entry for each sensor."""
    informative: tuple[Estimate, ...]
    """Au: the unbalance's own 1x, with no added weights."""
    drive_runout: tuple[Estimate, ...] | None
    """An. None where the runs do not show it by itself."""
    foreign: tuple[Estimate, ...] | None
    """Ac, likewise."""
    rest: tuple[Estimate, ...] | None
    """All that was separated from the unbalance: what the sensors read after a perfect correction."""
    share: float
    """How much of the 1x is unbalance, from 0 to 1."""
    summary: str
    diagrams: tuple[Diagram, ...]
    warnings: tuple[str, ...]
    mixed: bool = False
    """Other 1x is known to be there and could not be separated, so `informative` holds it too."""
    odd_runs: tuple[int, ...] = ()
    scatter: float | None = None
    """Between starts, as a share of the 1x. None where no run repeats or checks another."""

    corrections: tuple[Correction, ...] = ()
    """Empty until there is a trial run. Planes that take no weight are left out."""
    points: tuple[Point, ...] = ()
    """What the corrections were computed for. The next five have one entry for each."""
    before: tuple[complex, ...] = ()
    """The 1x that is to be cancelled."""
    residual: tuple[complex, ...] = ()
    """What the corrections would leave of it."""
    residual_placed: tuple[complex, ...] = ()
    """The same with the weights that can really be made."""
    residual_now: tuple[complex, ...] = ()
    """The same with the weights that are on the rotor now."""
    influence: tuple[tuple[complex, ...], ...] | None = None
    """[point][plane] for each kg, ready for `Job.influence`. None until each plane has had its own trial."""
    static_and_couple: tuple[complex, complex] | None = None
    """The corrections of two planes, in kg at the first one's radius."""

    checked: bool = False
    """The last run was a check run with the weights that are on now."""
    as_found: tuple[PlaneVerdict, ...] = ()
    """These and `verdicts` need the grade, the rotor's mass, the speed and the radii."""
    verdicts: tuple[PlaneVerdict, ...] = ()
    """With the weights on now, once there is a check run; or predicted, for `Job.mounted`."""
    diagnosis: Diagnosis | None = None
    """Of the last run. Earlier ones are among the warnings."""
    response: Complex | None = field(default=None, repr=False, compare=False)

    def predict(self, weights: Mapping[int, complex]) -> tuple[complex, ...]:
        """What is left of `before` with just these weights on the rotor."""
        if self.response is None:
            return ()
        effect = sum((self.response[:, plane] * weight for plane, weight in weights.items()), 0j)
        return tuple(map(complex, np.array(self.before) + effect))
