import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from balancing.assembly import Dials, arrange, check_assembly, predict
from balancing.assembly.centre_line import MEASURES, contributions
from balancing.assembly.problem import split_off_floor
from balancing.assembly.stack import identify_joints
from tests.balancing.assembly.rigid_parts import assemble, frame, random_bodies, read, runouts, trial_stack

seeds = st.integers(0, 2**32 - 1)
mountings = st.sampled_from(["v_blocks", "rotary_table"])
joints = st.lists(st.sampled_from([1, 2, 3, 5, 8, 12, 24]), min_size=1, max_size=9)


@given(seeds, joints, mountings)
def test_runouts_match_rigid_parts_within_a_thousandth(seed, bolts, mounting):
    random = np.random.default_rng(seed)
    bodies = random_bodies(random, bolts, sides=("front", "rear"))
    positions = [random.integers(n) for n in bolts]
    line = predict(trial_stack(bodies, mounting), positions)
    predicted = np.transpose([line.radial_runout, line.face_runout])
    # A tilted cylinder is an ellipse to the dial, by some nanometres.
    assert predicted == pytest.approx(runouts(bodies, positions, mounting), rel=1e-3, abs=2e-8)


@given(seeds, joints, mountings)
def test_dial_readings_match_rigid_parts_whose_surfaces_run_out(seed, bolts, mounting):
    random = np.random.default_rng(seed)
    bodies = random_bodies(random, bolts, surface=1.0, sides=("front", "rear"))
    positions = [random.integers(n) for n in bolts]
    line = predict(trial_stack(bodies, mounting), positions)
    for due, shown in zip(line.dials, read(bodies, positions, mounting), strict=True):
        assert (due.radial, due.face) == pytest.approx((shown.radial, shown.face), rel=1e-3, abs=1e-10)


def test_bearing_unbalance_balances_the_forces_and_moments_of_rigid_parts():
    bodies = random_bodies(np.random.default_rng(1), [6, 8, 12])
    stack = replace(trial_stack(bodies, "rotary_table"), bearings=(-0.3, -0.1))
    centres = np.array([pose[:3, 3] for pose in assemble(bodies, [1, 5, 7], "rotary_table")])
    forces = [body.mass for body in bodies] * (centres[:, 0] + 1j * centres[:, 1])
    carried = predict(stack, [1, 5, 7]).bearing_unbalance
    assert carried.sum() == pytest.approx(forces.sum(), rel=1e-3)
    assert carried @ stack.bearings == pytest.approx(forces @ centres[:, 2], rel=1e-3)


def every_arrangement(stack):
    """Each measure and the worst share of a limit, built joint by joint for all positions at once."""
    grid = np.array(list(itertools.product(*map(range, stack.bolts)))).T
    e, s, q = [np.zeros(grid.shape[1], complex)], [np.zeros(grid.shape[1], complex)], 1
    for part, joint, positions in zip(stack.parts, identify_joints(stack), grid, strict=False):
        turn = np.exp(-2j * np.pi * positions / part.bolts)
        e.append(e[-1] + s[-1] * part.length + q * (joint.fixed[0] + joint.turning[0] * turn))
        s.append(s[-1] + q * (joint.fixed[1] + joint.turning[1] * turn))
        q = q * turn
    e, s, z = np.transpose(e), np.transpose(s), stack.distances
    if stack.mounting == "v_blocks":
        e, s = e - e[:, -1:] * z / z[-1], s - e[:, -1:] / z[-1]
    mass, radius, radial, face = np.transpose(
        [(p.mass, p.face_radius, p.radial_limit, p.face_limit) for p in stack.parts]
    )
    return {
        "eccentricity": np.sqrt(abs(e) ** 2 @ mass / mass.sum()),
        "runout": 2 * abs(e).max(1),
        "unbalance": np.maximum(abs(e @ (mass * z / z[-1])), abs(e @ (mass * (1 - z / z[-1])))),
    }, np.maximum(2 * abs(e) / radial, 2 * radius * abs(s) / face).max(1)


def assert_equals_exhaustive_search(stack, measure):
    measures, used = every_arrangement(stack)
    best = arrange(stack, measure, time_limit=600)
    assert best.optimal
    assert best.within_limits == (used.min() <= 1)
    if best.within_limits:
        assert best.objective == pytest.approx(measures[measure][used <= 1].min(), rel=1e-7, abs=1e-15)
    else:
        worst = best.line.excesses[0]
        assert worst.runout / worst.limit == pytest.approx(used.min(), rel=1e-7)


@settings(max_examples=80)
@given(
    seeds,
    st.lists(st.integers(1, 9), min_size=1, max_size=5),
    mountings,
    st.sampled_from(list(MEASURES)),
    st.sampled_from([15e-6, 35e-6, 60e-6, math.inf]),
)
def test_the_search_equals_exhaustive_search(seed, bolts, mounting, measure, limit):
    bodies = random_bodies(np.random.default_rng(seed), bolts)
    assert_equals_exhaustive_search(trial_stack(bodies, mounting, limit, limit), measure)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("mounting", ["v_blocks", "rotary_table"])
def test_a_deep_tree_equals_exhaustive_search(measure, mounting):
    bodies = random_bodies(np.random.default_rng(3), [4, 6, 5, 8, 7, 6, 5])
    assert_equals_exhaustive_search(trial_stack(bodies, mounting, 50e-6, 45e-6), measure)


@given(seeds, mountings)
def test_the_floor_and_its_rows_keep_the_sum_of_squares(seed, mounting):
    random = np.random.default_rng(seed)
    rows = contributions(trial_stack(random_bodies(random, [8] * 5), mounting))[0]
    floor, rest = split_off_floor(rows, sweeps=20)
    turns = np.exp(2j * np.pi * random.random(6))
    assert floor + np.sum(abs(rest @ turns) ** 2) == pytest.approx(np.sum(abs(rows @ turns) ** 2), abs=1e-20)


@pytest.mark.parametrize("measure", ["eccentricity", "unbalance"])
def test_a_search_cut_short_is_not_proven_and_its_bound_holds(measure):
    stack = trial_stack(random_bodies(np.random.default_rng(2), [24] * 19), "rotary_table")
    short, longer = (arrange(stack, measure, time_limit=seconds) for seconds in (1e-3, 0.4))
    assert not short.optimal
    assert 0 <= short.bound <= min(short.objective, longer.objective)


def test_a_perfect_rotor_is_left_as_it_is():
    stack = trial_stack(random_bodies(np.random.default_rng(0), [24] * 11), "v_blocks", 1e-5, 1e-5)
    best = arrange(replace(stack, first=(Dials(),) * 12, second=(Dials(),) * 12), "runout")
    assert (best.positions, best.optimal) == ((0,) * 11, True)


def test_the_part_that_breaks_the_limits_is_named():
    bodies = random_bodies(np.random.default_rng(4), [12] * 5, offset=2e-6, tilt=5e-6)
    bodies[3].surface = frame(shift=(1e-4, 0, 0))
    stack = trial_stack(bodies, "v_blocks", 40e-6, 40e-6)
    best = arrange(replace(stack, parts=tuple(replace(p, reference=Dials()) for p in stack.parts)))
    assert (best.optimal, best.within_limits, best.bound) == (True, False, None)
    assert (best.line.excesses[0].part, best.line.excesses[0].surface) == (3, "radial")
    assert best.at_fault == 3


def test_the_part_at_fault_is_the_one_with_the_bad_seat_not_the_one_furthest_out():
    bodies = random_bodies(np.random.default_rng(4), [12] * 5, offset=2e-6, tilt=5e-6)
    bodies[1].rear = bodies[1].rear @ frame(rotation=(2e-4, 0, 0))
    best = arrange(trial_stack(bodies, "rotary_table", 40e-6))
    assert (best.line.excesses[0].part, best.at_fault) == (5, 1)


def test_the_final_check_finds_what_went_wrong():
    bodies = random_bodies(np.random.default_rng(5), [12] * 5, offset=1e-5, tilt=5e-5)
    stack, planned = trial_stack(bodies, "v_blocks"), [3, 8, 2, 10, 4]

    def finding(positions, stack=stack):
        check = check_assembly(predict(stack, planned), read(bodies, positions, "v_blocks"), 3e-6)
        assert check.passed == (not check.findings)
        return " ".join(check.findings)

    assert finding(planned) == ""
    assert "joint 3 (Part 3 to Part 4) at about position 5, not 2" in finding([3, 8, 5, 10, 4])
    assert "other way round" in finding([9, 4, 10, 2, 8])
    assert "Check the mounting" in finding(planned, replace(stack, mounting="rotary_table"))
    wrong_side = replace(stack, parts=tuple(replace(p, face_side="rear") for p in stack.parts))
    assert "other side" in finding(planned, wrong_side)
    bodies[1].rear = bodies[1].rear @ frame(rotation=(2e-4, 0, 0))
    assert "Joint 2 (Part 2 to Part 3) differs most" in finding(planned)


@pytest.mark.parametrize("change", [{"mass": math.nan}, {"bolts": 0}, {"length": -1}, {"face_limit": 0}])
def test_an_impossible_part_is_refused(change):
    stack = trial_stack(random_bodies(np.random.default_rng(0), [4]), "v_blocks")
    with pytest.raises(ValueError, match="Part 1"):
        replace(stack, parts=(replace(stack.parts[0], **change), stack.parts[1]))
