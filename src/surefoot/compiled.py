"""The decorator for hot kernels.

Numba caches a kernel until its own file changes. After editing a kernel that other files call, delete `__pycache__`.
"""

import fcntl
import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, but NaN and inf must still propagate: the safety checks look for them.
_compile = numba.njit(cache=True, error_model="numpy", fastmath={"contract", "reassoc"}, no_cfunc_wrapper=True)


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives inf or NaN, never an exception."""
    dispatcher = _compile(function)
    if dispatcher is not function:  # they are the same under NUMBA_DISABLE_JIT
        lock = Path(dispatcher.stats.cache_path, f"{function.__module__}.{function.__name__}.lock")
        dispatcher.compile = _sole_compiler(lock)(dispatcher.compile)
    return cast(Function, dispatcher)


@contextmanager
def _sole_compiler(lock: Path) -> Iterator[None]:
    """Of the processes that start together, one compiles a kernel, and the others then find it in the cache.

    Locks are taken in the order of the calls between kernels, which has no cycles, so they cannot deadlock.
    """
    with global_compiler_lock, ExitStack() as cleanup:
        with suppress(OSError):  # without the lock, some work is merely done twice
            fcntl.flock(cleanup.enter_context(lock.open("a")), fcntl.LOCK_EX)
        if gc.isenabled():  # collecting takes a tenth of the compiler's time
            gc.disable()
            cleanup.callback(gc.enable)
        yield
