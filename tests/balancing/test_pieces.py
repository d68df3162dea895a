import cmath
import json
import math
from dataclasses import replace

import pytest

from balancing import Job, Plane, Run, next_step
from balancing.conventions import METRIC
from balancing.pieces import describe

HOLES = Plane(holes=METRIC.hole_angles(12))


def corrected():
    """The correction is 10 g at 45°, half-way between two holes."""
    found = -cmath.rect(10, math.pi / 4)
    job = Job(planes=[HOLES], runs=[Run([found]), Run([found + 10], weights={0: 0.010})])
    return job.with_run(next_step(job).run([1j]))


def test_a_run_keeps_each_weight_in_its_hole_and_a_trim_adds_to_them():
    job = corrected()
    each = 10 / (2 * math.cos(math.radians(15)))
    assert describe(job.fitted_pieces[0], HOLES, METRIC) == (
        f"{each:.2f} g in hole 2 (30°) and {each:.2f} g in hole 3 (60°)"
    )
    trim = next_step(job)
    assert trim.kind == "trim"
    assert trim.pieces[0] == job.fitted_pieces[0] + trim.placements[0].signed_pieces
    assert Job.from_dict(json.loads(json.dumps(job.to_dict()))) == job


def test_pieces_that_do_not_add_up_to_the_weight_are_not_believed():
    job = corrected()
    assert replace(job.runs[-1], weights={0: 0.02}).pieces == {}
    assert replace(job, mounted={0: 0.02j}).fitted_pieces == {0: ((0.02, math.pi / 2),)}
    with pytest.raises(ValueError, match="finite"):
        Run([1], weights={0: 1}, pieces={0: ((1, math.inf),)})


def test_removed_metal_is_told_where_it_was_removed():
    run = Run([1], weights={0: -0.004j}, pieces={0: ((-0.004, math.pi / 2),)})
    assert describe(run.pieces[0], Plane(), METRIC) == "4.00 g removed at 90°"
