import json
import math
from pathlib import Path

import pytest

from balancing import Conventions, Job, Plane, Run, solve
from balancing.drilling import Drill
from balancing.plane import Stock

JOB = Job(
    name="Lüfter <3>",
    sensors=("A", "B"),
    planes=(
        Plane("Hub", 0.2, (0.0, 2.1, 4.2), hole_limit=(0.1, 0.2, 0.1), box=(Stock(0.01, 4),)),
        Plane("Rim", 0.3, remove=True, drill=Drill(0.01)),
    ),
    speeds=(1480.0,),
    runout=(1e-4j, 0j),
    mounted={1: 1 / 3 + 1e-20j},
    conventions=Conventions(weight_angles="with_rotation"),
    runs=(
        Run((2e-3 + 1e-4j, 4e-3), (1e-5, 2e-5), 1480.5, purpose="initial", span=(0, 9), warnings=("Hum.",)),
        Run((4e-3 + 1e-4j, 4e-3), weights={0: 0.01}),
        Run((math.pi, 1j), dropped=True),
        Run((2e-3 + 1e-4j, 8e-3), weights={1: 0.02j}),
    ),
)


def test_a_job_goes_through_json_unchanged():
    assert Job.from_dict(json.loads(json.dumps(JOB.to_dict()))) == JOB


def test_a_stored_job_of_version_1_still_opens():
    stored = json.loads((Path(__file__).parent / "data" / "job_state_v1.json").read_text(encoding="utf-8"))
    assert [c.total for c in solve(Job.from_dict(stored)).corrections] == pytest.approx([-0.01, -0.02j])


@pytest.mark.parametrize(
    ("change", "words"),
    [({"version": 2}, "newer"), ({"drive": "belt"}, "drive"), ({"runs": [{"readings": ["x"]}]}, "damaged")],
)
def test_a_newer_or_damaged_job_is_refused(change, words):
    with pytest.raises(ValueError, match=words):
        Job.from_dict(JOB.to_dict() | change)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Job(runs=[Run([1, 2])]), "Run 1 has 2 readings, but the job has 1"),
        (lambda: Job(runs=[Run([1], weights={1: 1})]), "plane 2"),
        (lambda: Job(runs=[Run([1], weights={0: math.nan})]), "weight"),
        (lambda: Job(mounted={0: math.inf}), "weight"),
        (lambda: Job(runs=[Run([1])] * 501), "at most 500 runs"),
        (lambda: Job(influence=[[1, 2]]), "row of influence"),
        (lambda: Job(runout=[1, 2]), "runout"),
        (lambda: Job(speeds=[0]), "speed"),
        (lambda: Job(only="static"), "two planes"),
        (lambda: Job(drive="belt"), "direct, clutch, rigid"),
        (lambda: Job().drop_run(0), "no run 1"),
        (lambda: Run([math.nan]), "reading"),
        (lambda: Run([1], [-1]), "u95"),
        (lambda: Run([1], rpm=math.inf), "speed"),
    ],
)
def test_bad_values_are_refused(make, words):
    with pytest.raises(ValueError, match=words):
        make()
