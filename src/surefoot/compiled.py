"""The decorator for hot kernels.

Numba caches a kernel until its own file changes. After editing a kernel that other files call, delete `__pycache__`.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, but NaN and inf must still propagate: the safety checks look for them.
_compile = numba.njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc"}, no_cfunc_wrapper=True)


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives inf or NaN, never an exception."""
    return cast(Function, _compile(function))
