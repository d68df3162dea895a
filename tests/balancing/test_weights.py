import cmath
import itertools
import json
import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog, lsq_linear

from balancing.conventions import METRIC, Conventions, polar
from balancing.holes import split
from balancing.weight_box import PIECE_COST
from balancing.weights import Drill, Plane, Stock, change_radius, combine, place, static_and_couple

TWELVE = METRIC.hole_angles(12)


@pytest.mark.parametrize("seed", range(60))
def test_split_is_the_lightest_or_else_the_nearest(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 10)
    # Multiples of 30° give holes that coincide or face each other.
    angles = rng.integers(0, 12, count) * np.pi / 6 if seed % 2 else rng.uniform(0, 7, count)
    limits = rng.uniform(0.2, 1, count)
    weight = cmath.rect(rng.uniform(0.1, 1.5), rng.integers(24) * np.pi / 12)
    masses = split(weight, angles, limits)
    assert ((masses >= 0) & (masses <= limits + 1e-8)).all()
    rows, wanted = np.array([np.cos(angles), np.sin(angles)]), [weight.real, weight.imag]
    nearest = lsq_linear(rows, wanted, (0, limits), method="bvls").fun
    assert np.linalg.norm(rows @ masses - wanted) == pytest.approx(np.linalg.norm(nearest), abs=1e-7)
    lightest = linprog(np.ones(count), A_eq=rows, b_eq=wanted, bounds=[(0, limit) for limit in limits])
    if lightest.success:
        assert masses.sum() == pytest.approx(lightest.fun)


def test_a_weight_on_a_hole_goes_in_that_hole_alone():
    assert place(polar(0.01, 60), Plane(holes=TWELVE)).instructions() == ["Add 10.0 g in hole 3 (60°)."]


def test_a_blocked_hole_is_bridged():
    placement = place(polar(0.01, 60), Plane(holes=TWELVE, blocked=(2,)))
    assert {p.hole: p.mass for p in placement.pieces} == pytest.approx({1: 0.01 / 3**0.5, 3: 0.01 / 3**0.5})


def test_holes_that_cannot_make_the_weight_warn():
    placement = place(polar(0.01, 80), Plane(holes=METRIC.hole_angles(2)))
    assert placement.achieved == pytest.approx(0.01 * math.cos(math.radians(80)))
    assert "misses the 10.0 g wanted by 9.85 g" in placement.warnings()[0]


def test_a_split_over_the_planes_limit_warns():
    placement = place(polar(0.01, 45), Plane(holes=METRIC.hole_angles(4), max_weight=0.01))
    assert "14.1 g, over the plane's limit" in placement.warnings()[0]


@pytest.mark.parametrize("seed", range(25))
def test_the_box_choice_equals_trying_everything(seed):
    rng = np.random.default_rng(seed)
    sizes, counts = rng.uniform(1, 5, 2), (int(rng.integers(1, 4)), None)
    plane = Plane(
        holes=tuple(rng.uniform(0, 4, 6)),
        blocked=(seed % 6,),
        box=tuple(map(Stock, sizes, counts)),
        max_per_hole=2,
        hole_limit=tuple(rng.uniform(3, 9, 6)),
        max_weight=rng.uniform(8, 25),
    )
    weight = cmath.rect(rng.uniform(1, 15), rng.uniform(0, 4))
    charge = min(PIECE_COST * abs(weight), 0.1 * sizes.max())
    stacks = [(a, b) for a in range(3) for b in range(3 - a)]
    every = np.array(list(itertools.product(stacks, repeat=5)))
    masses = every @ sizes
    free = plane.free_holes
    allowed = (masses <= np.array(plane.hole_limit)[free]).all(axis=1) & (
        masses.sum(axis=1) <= plane.max_weight
    )
    allowed &= every[:, :, 0].sum(axis=1) <= counts[0]
    costs = np.abs(masses @ np.exp(1j * np.array(plane.holes)[free]) - weight) + charge * every.sum(
        axis=(1, 2)
    )

    placement = place(weight, plane)
    pieces = sum(len(piece.parts) for piece in placement.pieces)
    assert placement.error + charge * pieces == pytest.approx(costs[allowed].min())
    assert placement.optimal


@pytest.mark.parametrize("holes", [0, 8, 36, 360])
@pytest.mark.parametrize("grams", [7, 130])
def test_a_large_box_comes_close_with_few_pieces_and_keeps_its_limits(holes, grams):
    box = tuple(Stock(size, 3) for size in (0.5, 1, 2, 3, 5, 8, 12, 20, 30))
    plane = Plane(holes=METRIC.hole_angles(holes), box=box, hole_limit=70)
    placement = place(polar(grams, 101.3), plane)
    used = Counter(part for piece in placement.pieces for part in piece.parts)
    assert placement.error < 0.02 * grams
    assert max(used.values()) <= 3
    assert used.total() <= 8
    assert all(piece.mass <= 70 and len(piece.parts) <= 3 for piece in placement.pieces)


def test_two_equal_weights_are_spread_to_make_a_mass_between():
    placement = place(polar(0.01 * 3**0.5, 90), Plane(box=(Stock(0.01, 2),)))
    assert placement.instructions() == ["Add 10.0 g at 60°.", "Add 10.0 g at 120°."]


def test_a_stack_lists_its_parts_in_the_users_habit():
    habits = Conventions(weight_angles="with_rotation")
    plane = Plane(holes=habits.hole_angles(4), box=(Stock(0.005), Stock(0.002)))
    [sentence] = place(habits.weight_in("12@90"), plane).instructions(habits)
    assert sentence == "Add 12.0 g in hole 2 (90°): 2 × 5.00 g + 1 × 2.00 g."


@pytest.mark.parametrize("holes", [(), TWELVE])
@pytest.mark.parametrize("box", [(Stock(1, 0),), (Stock(50),)])
def test_a_box_with_nothing_that_helps(holes, box):
    placement = place(1j, Plane(holes=holes, box=box, max_per_hole=1, max_weight=60))
    assert placement.pieces == ()
    assert placement.warnings()


def test_a_flat_bottomed_hole_is_a_cylinder():
    # 10 mm across and 20 mm deep in steel is 12.33 g.
    plane = Plane(remove=True, drill=Drill(0.01, point_angle=math.pi))
    assert place(polar(0.0123308, 30), plane).instructions() == [
        "Remove 12.3 g at 210°: drill 10.0 mm across, 20.0 mm deep to the tip."
    ]


@pytest.mark.parametrize("depth", [0.002, 0.025])
@pytest.mark.parametrize("radial", [False, True])
def test_drilled_mass_agrees_with_summing_slices(depth, radial):
    drill = Drill(0.01, 2700, radial=radial)
    down = (np.arange(20_000) + 0.5) / 20_000 * depth
    bores = np.minimum(0.005, (depth - down) * math.tan(math.radians(59)))
    mass = 2700 * np.mean(np.pi * bores**2 * (1 - radial * down / 0.1)) * depth
    assert drill.mass(depth, 0.1) == pytest.approx(mass, rel=1e-6)
    assert drill.depth(mass, 0.1) == pytest.approx(depth, rel=1e-6)


@given(st.floats(0.001, 0.06), st.floats(0, 360), st.sampled_from([(), METRIC.hole_angles(36)]))
def test_too_much_for_one_hole_is_drilled_in_several(kg, degrees, holes):
    drill = Drill(0.01, max_depth=0.012)
    placement = place(polar(kg, degrees), Plane(radius=0.2, holes=holes, remove=True, drill=drill))
    drilled = combine(cmath.rect(drill.mass(piece.depth), piece.angle) for piece in placement.pieces)
    assert drilled == pytest.approx(-polar(kg, degrees))
    assert all(piece.depth <= 0.012 for piece in placement.pieces)
    for one, other in itertools.combinations(placement.pieces, 2):
        assert abs(cmath.rect(0.2, one.angle) - cmath.rect(0.2, other.angle)) > 0.014


def test_combine_radius_static_and_couple():
    assert combine([3, 4j]) == 3 + 4j
    assert change_radius(10j, 0.2, 0.4) == 5j
    assert static_and_couple(5 + 2j, 5 - 2j) == (10, 2j)


def test_a_plane_survives_json():
    for plane in (
        Plane("Вал", 0.2, (0.0, 1.0), (1,), 2, (0.1, 0.2), (Stock(0.01, 3), Stock(0.02))),
        Plane(remove=True, drill=Drill(0.01)),
    ):
        assert Plane.from_dict(json.loads(json.dumps(plane.to_dict()))) == plane


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"radius": math.nan}, "positive"),
        ({"holes": (0.0,), "blocked": (0,)}, "Every hole"),
        ({"holes": (0.0,), "blocked": (4,)}, "Hole 5"),
        ({"holes": (0.0,), "hole_limit": (1, 2)}, "2 values for 1"),
        ({"remove": True, "box": (Stock(1),)}, "not both"),
        ({"remove": True, "drill": Drill(0.01, radial=True)}, "radius"),
    ],
)
def test_contradictory_planes(fields, cause):
    with pytest.raises(ValueError, match=cause):
        Plane(**fields)
