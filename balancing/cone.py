"""Balancing with limits, as a second-order cone program for Clarabel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from balancing.errors import NoAnswer

Complexes = NDArray[np.complex128]
Floats = NDArray[np.float64]


def minimise(
    aim: tuple[Complexes, Complexes], limits: Sequence[tuple[Complexes, Complexes, Floats]], *, largest: bool
) -> Complexes | None:
    """The x that makes `A x + b` smallest for `aim = (A, b)`, or None where the limits cannot be met.

    It minimises the largest modulus, or else the sum of squares. Each limit `(C, d, r)` holds
    `|C x + d| <= r`, row by row. The caller scales everything to about 1.
    """
    import clarabel

    matrix, offset = aim
    size = matrix.shape[1]
    discs = [*([(matrix, offset, np.zeros(len(offset)))] if largest else []), *limits]
    rows, centres, radii = (np.concatenate(part) for part in zip(*discs, strict=True))
    # The unknowns are the real parts, the imaginary parts and, for min-max, the bound itself.
    unknowns = 2 * size + largest
    constraints = np.zeros((len(rows), 3, unknowns))
    constraints[:, 1, :size], constraints[:, 1, size : 2 * size] = -rows.real, rows.imag
    constraints[:, 2, :size], constraints[:, 2, size : 2 * size] = -rows.imag, -rows.real
    quadratic, linear = np.zeros((unknowns, unknowns)), np.zeros(unknowns)
    if largest:
        constraints[: len(offset), 0, -1] = -1
        linear[-1] = 1
    else:
        gram, slope = matrix.conj().T @ matrix, matrix.conj().T @ offset
        quadratic = np.triu(np.block([[gram.real, -gram.imag], [gram.imag, gram.real]]))
        linear = np.concatenate([slope.real, slope.imag])

    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.direct_solve_method = "qdldl"
    # Refinement is a third of the time, and gains nothing on a well-scaled min-max with no limits.
    settings.iterative_refinement_enable = len(rows) > len(offset) or not largest
    solution = clarabel.DefaultSolver(
        _sparse(quadratic),
        linear,
        _sparse(constraints.reshape(-1, unknowns)),
        np.column_stack([radii, centres.real, centres.imag]).ravel(),
        [clarabel.SecondOrderConeT(3)] * len(rows),
        settings,
    ).solve()
    status = str(solution.status)
    if "PrimalInfeasible" in status:
        return None
    if "Solved" not in status:
        raise NoAnswer(
            f"The solver stopped without an answer ({status}). Loosen the limits a little, or drop a plane."
        )
    x = np.array(solution.x)
    return np.asarray(x[:size] + 1j * x[size : 2 * size], dtype=complex)


def _sparse(dense: Floats) -> Any:
    from scipy.sparse import csc_matrix

    # Built from its parts, because scipy's own conversion takes longer than a small problem's solution.
    columns, rows = np.nonzero(dense.T)
    starts = np.searchsorted(columns, np.arange(dense.shape[1] + 1))
    return csc_matrix((dense[rows, columns], rows.astype(np.int32), starts.astype(np.int32)), dense.shape)
