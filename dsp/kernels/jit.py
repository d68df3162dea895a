"""How kernels are compiled."""

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])
# Inside a kernel, arrays and the state record have numba's types, which mypy cannot follow.
Array = Any
State = Any

# Sums may be reordered, and so vectorised, but NaN must stay NaN.
_FAST = {"reassoc", "contract", "nsz"}
# No kernel allocates, so none needs reference counts, which would cost an atomic for each slice.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_INNER: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def _edition() -> str:
    """numba's cache watches the entry's own file only, so the entry is named after all that is in it."""
    folder = Path(__file__).parent
    sources = b"".join(
        path.read_bytes() for path in (*sorted(folder.glob("*.py")), folder / "../revolutions.py")
    )
    return hashlib.sha256(sources + f"{numba.__version__}{sys.version}".encode()).hexdigest()[:12]


def entry(signature: Any) -> Callable[[Function], Function]:
    """Called from Python. It is compiled, or loaded from the cache, at once."""

    def compile_now(function: Function) -> Function:
        function.__qualname__ += f"_{_edition()}"
        return cast(Function, numba.njit(signature, cache=True, **_OPTIONS)(function))

    return compile_now


def is_cached() -> bool:
    return any(Path(FunctionCache(entry).cache_path).glob(f"*_{_edition()}-*.nbi"))


def kernel(function: Function) -> Function:
    """Called from other kernels only, and cached as a part of them."""
    return cast(Function, numba.njit(**_INNER)(function))


def vector_kernel(function: Function) -> Function:
    return cast(Function, numba.njit(fastmath=_FAST, **_INNER)(function))
