"""Readings written straight from the two formulas for a run, with parts that the test chose."""

from dataclasses import dataclass

import numpy as np

from balancing import Job, Plane, Run
from balancing.conventions import polar

SPREAD = (0.3, 2.2, 4.4)  # slip angles, in radians


def vectors(random, *shape):
    return random.uniform(0.6, 1.4, shape) * np.exp(2j * np.pi * random.random(shape))


def values(estimates):
    return np.array([estimate.value for estimate in estimates])


def totals(solution):
    return np.array([correction.total for correction in solution.corrections])


def one_sensor(*runs, **settings):
    """Each run is a Run, or (amplitude, degrees)."""
    return Job(runs=[run if isinstance(run, Run) else Run([polar(*run)]) for run in runs], **settings)


@dataclass
class Planted:
    """Velocity, well below resonance: unbalance grows as speed cubed, drive runout as speed."""

    seed: int
    tach_on: str = "rotor"
    planes: int = 2
    sensors: int = 2
    runout: float = 0.0
    foreign: float = 0.0
    noise: float = 0.0
    says_noise: bool = True

    def __post_init__(self):
        self.random = random = np.random.default_rng(self.seed)
        near = np.eye(self.sensors, self.planes)
        self.influence = vectors(random, self.sensors, self.planes) * (0.25 + near)
        self.correction = vectors(random, self.planes)
        self.au = -self.influence @ self.correction
        self.an = self.runout * vectors(random, self.sensors)
        self.ac = self.foreign * vectors(random, self.sensors)
        self.turn = 1

    def run(self, weights=None, rotor=False, elements=False, slip=0.0, rpm=1500, **more):
        weights, ratio = weights or {}, rpm / 1500
        own = (self.au + sum(self.influence[:, plane] * w for plane, w in weights.items())) * ratio**3
        own = own + (-1 if elements else 1) * self.an * ratio
        self.turn = (-1 if rotor else 1) * np.exp(1j * slip)
        other = self.ac * ratio**3
        readings = own + self.turn * other if self.tach_on == "rotor" else self.turn * own + other
        error = self.noise / np.sqrt(2) * self.random.standard_normal(2 * self.sensors).view(complex)
        u95 = [self.noise * 1.7308] * self.sensors if self.noise and self.says_noise else None
        return Run(readings + error, u95, rpm, weights, rotor, elements, **more)

    def job(self, runs, **settings):
        planes = settings.pop("planes", [Plane() for _ in range(self.planes)])
        names = [f"S{n}" for n in range(self.sensors)]
        return Job(sensors=names, planes=planes, tach_on=self.tach_on, runs=runs, **settings)

    def procedure(self, drive, rotor=False, elements=False, two_speeds=False):
        """The runs of a whole procedure, with a trial weight in each plane."""
        turned = {"rotor": rotor, "elements": elements}
        blind = drive == "clutch" and self.tach_on == "drive"
        places = (1, polar(1, 120), polar(1, 240)) if blind else (1,)
        trials = [{"weights": {plane: 0.8 * place}} for plane in range(self.planes) for place in places]
        if blind:
            states = [{}, *trials, *([turned, turned | trials[0], turned | trials[1]] if elements else [])]
        else:
            states = [{}, *([turned] if rotor or elements else []), *(turned | trial for trial in trials)]
        runs = []
        for state in states:
            slips = SPREAD if drive == "clutch" and not (blind and state) else (0,)
            for slip in np.array(slips) + (drive == "clutch") * self.random.uniform(0, 7):
                slip += (drive == "clutch") * self.random.uniform(-0.5, 0.5)
                runs.append(self.run(**state, slip=slip))
                runs += [self.run(**state, slip=slip, rpm=900, same_start=True)] if two_speeds else []
        return self.job(runs, drive=drive, separate="two_speeds" if two_speeds else None)

    @property
    def standing(self):
        """What turns the rotor's own parts into the tach's frame, after the last run."""
        return self.turn if self.tach_on == "drive" else 1
