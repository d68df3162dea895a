"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
# Inside a kernel, arrays and the state record have numba's types, which mypy cannot follow.
Array = Any
State = Any

# Sums may be reordered, and so vectorised, but NaN must stay NaN.
_FAST = {"reassoc", "contract", "nsz"}
# No kernel allocates, so none needs reference counts, which would cost an atomic for each slice.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def kernel(function: Function) -> Function:
    """Called from other kernels only, and cached as a part of them."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function))


def vector_kernel(function: Function) -> Function:
    compiler = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, fastmath=_FAST, **OPTIONS)
    return cast(Function, compiler(function))
