"""Our solvers beside hsbalance's, on the published cases and on random large ones.

    pip install --no-deps hsbalance && pip install cvxpy pandas
    OPENBLAS_NUM_THREADS=1 python -m benchmarks.solvers

Times are CPU time from arrays to weights, best of several, with both libraries already imported.
hsbalance's limited min-max and its hole splitting need CVXOPT and Xpress, and are left out.
"""

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import hsbalance
import numpy as np

from balancing.solvers import solve_weights
from tests.balancing.published import BALANCING


def theirs(influence: Any, vibration: Any, method: str = "least_squares", point_weights: Any = None) -> Any:
    alpha = hsbalance.Alpha()
    alpha.add(direct_matrix=influence)
    if method == "min_max":
        return hsbalance.Min_max(vibration[:, None], alpha).solve().ravel()
    if method == "weighted":
        return hsbalance.LeastSquares(vibration[:, None], alpha, C=point_weights).solve("WLS").ravel()
    return hsbalance.LeastSquares(vibration[:, None], alpha).solve().ravel()


def timed(solvers: list[Callable[[], Any]], rounds: int = 15) -> Any:
    """They take turns, so that a busy spell of the machine slows both."""
    best = np.full(len(solvers), np.inf)
    for _ in range(rounds):
        for index, solve in enumerate(solvers):
            for _ in range(3):
                start = time.process_time()
                solve()
                best[index] = min(best[index], time.process_time() - start)
    return best


def problems() -> dict[str, tuple[Any, Any, dict[str, Any]]]:
    found = {n: (*c.arrays(), c.options) for n, c in BALANCING.items() if "max_residual" not in c.options}
    weighted = {"method": "weighted", "point_weights": np.linspace(1, 3, 11)}
    found["foiles, weighted"] = (*BALANCING["foiles_2000_minmax"].arrays(), weighted)
    rng = np.random.default_rng(1)
    for points, planes in ((40, 8), (200, 20)):
        data = rng.normal(size=(points, planes + 1)) + 1j * rng.normal(size=(points, planes + 1))
        for method in ("least_squares", "min_max"):
            found[f"{points} x {planes} {method}"] = (data[:, 1:], data[:, 0], {"method": method})
    return found


def main() -> None:
    warnings.simplefilter("ignore")
    print(f"{'case':24}{'objective':>14}{'hsbalance':>14}{'ms':>9}{'hsbalance':>11}{'ratio':>8}")
    for name, (influence, vibration, options) in problems().items():
        order = np.inf if options.get("method") == "min_max" else 2
        solvers = [partial(solver, influence, vibration, **options) for solver in (solve_weights, theirs)]
        residuals = [(vibration + influence @ solve()) * options.get("point_weights", 1) for solve in solvers]
        objectives = np.linalg.norm(residuals, order, axis=1)
        seconds = timed([*solvers])
        print(
            f"{name:24}{objectives[0]:14.9f}{objectives[1]:14.9f}"
            f"{1e3 * seconds[0]:9.2f}{1e3 * seconds[1]:11.2f}{seconds[1] / seconds[0]:8.1f}"
        )


if __name__ == "__main__":
    main()
