import numpy as np
import pytest
from scipy.optimize import linprog, minimize

from balancing import NoAnswer
from balancing.cone import minimise
from balancing.min_max import min_max
from balancing.solvers import solve_weights


def noise(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def machine(seed, points=8, planes=3):
    rng = np.random.default_rng(seed)
    return noise(rng, points, planes), noise(rng, points)


@pytest.mark.parametrize("method", ["least_squares", "weighted", "robust", "min_max"])
@pytest.mark.parametrize(("vibration_unit", "mass_unit"), [(1, 1), (1e-9, 1e3), (1e6, 1e-6)])
def test_planted_unbalance_is_found_in_any_units(method, vibration_unit, mass_unit):
    influence, _ = machine(1)
    unbalance = np.array([1 + 2j, -3, 0.5j])
    weights = solve_weights(
        influence * vibration_unit / mass_unit,
        influence @ unbalance * vibration_unit,
        method=method,
        point_weights=range(1, 9),
    )
    assert weights / mass_unit == pytest.approx(-unbalance, rel=1e-6)


def test_point_weights_multiply_the_residuals():
    # (w + 1)² + 3² (w + 2)² is least at -1.9, and max(|w + 1|, 3 |w + 2|) at -1.75.
    problem = [[1], [1]], [1, 2]
    assert solve_weights(*problem, method="weighted", point_weights=[1, 3]) == pytest.approx([-1.9])
    assert solve_weights(*problem, method="min_max", point_weights=[1, 3]) == pytest.approx([-1.75])


@pytest.mark.parametrize("seed", range(5))
def test_min_max_with_limits_agrees_with_a_linear_program(seed):
    influence, vibration = machine(seed)
    turns = np.exp(2j * np.pi * np.arange(180) / 180)
    rows = (turns[:, None, None] * np.vstack([influence, np.eye(3)])).reshape(-1, 3)
    is_point = np.tile(np.arange(11) < 8, 180)
    bounds = np.where(is_point, -(turns[:, None] * np.append(vibration, [0, 0, 0])).real.ravel(), 0.2)
    polygon = np.column_stack([rows.real, -rows.imag, -1.0 * is_point])
    best = linprog([0] * 6 + [1], polygon, bounds, bounds=(None, None)).fun
    weights = solve_weights(influence, vibration, method="min_max", max_weight=0.2)
    assert np.abs(weights).max() <= 0.2 + 1e-15
    assert np.abs(vibration + influence @ weights).max() == pytest.approx(best, rel=5e-4)


@pytest.mark.parametrize("seed", range(5))
def test_least_squares_with_limits_agrees_with_slsqp(seed):
    influence, vibration = machine(seed)
    held = 0.8 * abs(vibration[0])

    def sizes(x):
        return np.abs(vibration + influence @ x.view(complex))

    def margins(x):
        return [0.1**2 - abs(x.view(complex)[1]) ** 2, held**2 - sizes(x)[0] ** 2]

    limits = {"type": "ineq", "fun": margins}
    best = minimize(lambda x: sum(sizes(x) ** 2), np.zeros(6), constraints=limits, tol=1e-10).x.view(complex)
    weights = solve_weights(
        influence, vibration, max_weight=[None, 0.1, None], max_residual=[held] + [None] * 7
    )
    assert weights == pytest.approx(best, abs=5e-4)


def test_robust_shrugs_off_a_sensor_wired_backwards():
    errors = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        influence, unbalance = noise(rng, 12, 2), noise(rng, 2)
        vibration = influence @ unbalance + 0.01 * noise(rng, 12)
        vibration[3] *= -1
        found = [solve_weights(influence, vibration, method=m) for m in ("robust", "least_squares")]
        errors.append(np.linalg.norm(found + unbalance, axis=1) / np.linalg.norm(unbalance))
    robust, plain = np.mean(errors, axis=0)
    assert robust < 0.01 < 0.1 < plain


def test_static_and_couple_shapes():
    influence = np.eye(2)
    assert solve_weights(influence, [3, 1], shapes=[[1], [1]]) == pytest.approx([-2, -2])
    assert solve_weights(influence, [3, 1], shapes=[[1], [-1]]) == pytest.approx([-1, 1])
    assert solve_weights(influence, [3, 1], shapes=[[1], [1]], max_weight=[9, 1]) == pytest.approx([-1, -1])


def test_no_vibration_needs_no_weight():
    assert not solve_weights([[1], [2]], [0, 0], method="min_max").any()


@pytest.mark.parametrize(
    ("influence", "vibration", "options", "cure"),
    [
        ([[1, 2]], [1], {}, "Add a sensor or a speed"),
        ([[1, 2j], [2, 4j]], [1, 1], {}, "Drop plane 1"),
        ([[1, 0], [2, 0]], [1, 1], {}, "Plane 2 has no effect"),
        ([[0]], [1], {}, "Plane 1 has no effect"),
        ([[1, 1, 0], [2, 3, 0]], [1, 1], {"max_weight": [0, 1, 1]}, "Plane 3 has no effect"),
        ([[1, 1]], [1], {"shapes": [[1], [-1]]}, "Balance each plane freely"),
        (
            [[1]],
            [10],
            {"max_weight": 4, "max_residual": 2},
            "3 times the limit, at point 1.*raise max_weight",
        ),
        ([[1], [1]], [1, -1], {"max_residual": 0.5}, "2 times the limit, at point 1, 2.*add a plane"),
    ],
)
def test_jobs_with_no_answer_say_what_to_change(influence, vibration, options, cure):
    with pytest.raises(NoAnswer, match=cure):
        solve_weights(influence, vibration, **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "best"}, "must be one of"),
        ({"method": "weighted"}, "needs point_weights"),
        ({"point_weights": [1]}, "needs 2"),
        ({"point_weights": [0, 0]}, "above 0"),
        ({"max_weight": -1}, "0 or more"),
        ({"max_weight": 0}, "no plane"),
        ({"max_residual": np.nan}, "0 or more"),
        ({"critical_points": [2]}, "between 1 and 2"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(ValueError, match=cause):
        solve_weights([[1], [2]], [1, 1], **options)


@pytest.mark.parametrize(("points", "planes"), [(30, 4), (60, 1), (12, 11), (200, 20)])
def test_the_dense_min_max_agrees_with_clarabel(points, planes):
    influence, vibration = machine(3, points, planes)
    dense = min_max(influence, vibration, np.linalg.lstsq(influence, -vibration)[0])
    cone = minimise((influence, vibration), [], largest=True)
    worst = [np.abs(vibration + influence @ x).max() for x in (dense, cone)]
    assert worst[0] == pytest.approx(worst[1], rel=1e-7)
    limited = solve_weights(influence, vibration, method="min_max", max_weight=np.abs(dense).max() / 2)
    assert np.abs(limited).max() == pytest.approx(np.abs(dense).max() / 2, rel=1e-4)
