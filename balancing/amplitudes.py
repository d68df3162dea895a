"""A job with no tach: the four-run method at each point, with the first run's phase taken as 0."""

import numpy as np

from balancing.errors import NoAnswer
from balancing.four_run import four_run
from balancing.observations import PLANES, Observations
from balancing.parts import Parts, shapes_of
from balancing.uncertainty import Spread


def from_amplitudes(seen: Observations) -> Parts:
    job, shapes = seen.job, shapes_of(seen.job)
    weights, sizes = seen.design[:, PLANES:], np.abs(seen.readings)
    bare = ~weights.any(axis=1)
    initial = np.zeros(seen.level.shape, complex)
    for speed in range(len(seen.speeds)):
        if not np.any(rows := bare & (seen.speed == speed)):
            raise NoAnswer("The four-run method needs a run with no added weights, at each speed.")
        initial[speed] = sizes[rows].mean(axis=0)

    influence = np.zeros((*initial.shape, len(job.planes)), complex)
    tried: list[int] = []
    warnings: list[str] = []
    for index, shape in enumerate(shapes.T):
        dual = shape / np.sum(np.abs(shape) ** 2)
        amounts = weights @ dual
        alone = np.linalg.norm(weights - amounts[:, None] * shape, axis=1) < 0.02 * np.abs(amounts)
        if not alone.any():
            continue
        tried.append(index)
        for speed, sensor in np.ndindex(initial.shape):
            rows = alone & (seen.speed == speed)
            trials = rows & np.array([job.runs[run].purpose in (None, "trial") for run in seen.run])
            found = float(initial[speed, sensor].real)
            try:
                result = four_run(found, amounts[rows], sizes[rows, sensor])
            except NoAnswer:
                # A check run refines the answer where it agrees with the trials, and is no reason to lose it.
                result = four_run(found, amounts[trials], sizes[trials, sensor])
            influence[speed, sensor] += result.influence * dual
            warnings += result.warnings
    if weights.any() and not tried:
        raise NoAnswer("With no tach, trial weights go in one plane at a time, each at three angles.")
    if mixed := job.drive != "direct" or job.has_elements:
        warnings.append("Without a tach, all of the 1x is counted as unbalance.")
    speeds = list(range(len(seen.speeds)))
    nothing = np.zeros_like(initial[None])
    return Parts(
        Spread(False),
        initial[None],
        influence[None],
        shapes[:, tried],
        speeds,
        nothing,
        mixed=mixed,
        warnings=warnings,
    )
