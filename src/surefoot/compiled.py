"""The decorator for hot kernels, whose cache is renewed when any source that they are built from changes."""

import fcntl
import gc
import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from enum import Enum
from functools import cache, partial, wraps
from numbers import Number
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from surefoot.kernel_entry import Arguments, OtherKinds, call_directly, describe

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered, but NaN and inf must still propagate: the safety checks look for them.
_compiler = partial(
    numba.njit, cache=True, error_model="numpy", fastmath={"contract", "reassoc"}, no_cfunc_wrapper=True
)
_SOURCES: dict[str, bytes] = {}
"""For each module that holds kernels, a digest of its text as it was when it was imported."""


def kernel(function: Function) -> Function:
    """Compile on first use. Division by zero gives inf or NaN, never an exception."""
    return _cached(function, _compiler()(function))


def background_kernel(function: Function) -> Function:
    """A long kernel, during which other threads may run."""
    return _cached(function, _compiler(nogil=True)(function))


def _cached(function: Function, dispatcher: Any) -> Function:
    _note_source(function)
    if dispatcher is not function:  # they are the same under NUMBA_DISABLE_JIT
        dispatcher.compile = _compiling(dispatcher)(dispatcher.compile)
    return cast(Function, dispatcher)


def tick_kernel(function: Function) -> Function:
    """A kernel that only Python calls, in every tick. It takes numbers, arrays and tuples, and returns no array.

    Given a kernel, which other kernels may then call too, it is Python's way into that.
    """
    dispatcher: Any = function if hasattr(function, "overloads") else kernel(function)
    if not hasattr(dispatcher, "overloads"):
        return function
    way_in: tuple[Any, tuple[Any, ...]] = _not_yet, ()

    @wraps(function, updated=())
    def call(*arguments: Any) -> Any:
        nonlocal way_in
        entry, known = way_in
        try:
            return entry(known, arguments)
        except OtherKinds:
            pass
        result = dispatcher(*arguments)
        if overload := dispatcher.overloads.get(tuple(map(dispatcher.typeof_pyval, arguments))):
            kind = Arguments(overload.signature)
            way_in = cast(Any, _enter).compile((kind, kind)), describe(overload, arguments)
        return result

    return cast(Function, call)


def _not_yet(known: object, arguments: object) -> None:
    raise OtherKinds


def also_in_kernels(function: Function) -> Function:
    """Leave a function in Python, where it is too small to pay for a compiled call, and let kernels call it too."""
    _note_source(function)
    return cast(Function, register_jitable(function))


def _note_source(function: Callable[..., Any]) -> None:
    if function.__module__ not in _SOURCES:
        _SOURCES[function.__module__] = hashlib.sha256(Path(function.__code__.co_filename).read_bytes()).digest()


@contextmanager
def _compiling(dispatcher: Any) -> Iterator[None]:
    """Of the processes that start together, one compiles a kernel, and the others then find it in the cache.

    Locks are taken in the order of the calls between kernels, which has no cycles, so they cannot deadlock.
    """
    lock = Path(dispatcher.stats.cache_path, f"{dispatcher.__module__}.{dispatcher.__name__}.lock")
    with global_compiler_lock, ExitStack() as cleanup:
        # Numba's own stamp covers the kernel's file alone, but callees and constants are compiled into it too.
        index = dispatcher._cache._cache_file
        assert hasattr(index, "_source_stamp"), "this Numba keeps its cache in a way that Surefoot cannot renew"
        index._source_stamp = _stamp(dispatcher.__module__)
        with suppress(OSError):  # without the lock, some work is merely done twice
            fcntl.flock(cleanup.enter_context(lock.open("a")), fcntl.LOCK_EX)
        if gc.isenabled():  # collecting takes a tenth of the compiler's time
            gc.disable()
            cleanup.callback(gc.enable)
        yield


@cache
def _stamp(module: str) -> str:
    """A digest of a module's text, of the constants and records that it names, and of every kernel that it can call."""
    digest, reached, waiting = hashlib.sha256(), {module}, [module]
    while waiting:
        name = waiting.pop()
        digest.update(_SOURCES[name])
        for label, value in sorted(vars(sys.modules[name]).items()):
            home = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
            if home in _SOURCES and home not in reached:
                reached.add(home)
                waiting.append(home)
            if not label.startswith("__"):
                digest.update(_frozen(value).encode())
    return digest.hexdigest()


def _frozen(value: object) -> str:
    """What Numba would compile in of this value, as text."""
    if isinstance(value, Number):
        return repr(value)
    if isinstance(value, np.ndarray):
        return repr(value.tolist())
    if isinstance(value, tuple):
        return ",".join(map(_frozen, value))
    if isinstance(value, type) and issubclass(value, Enum):
        return repr(list(value))
    if isinstance(value, type) and issubclass(value, tuple):
        return repr([(name, _frozen(kind)) for name, kind in getattr(value, "__annotations__", {}).items()])
    return ""


_note_source(describe)  # so that a change to the entry renews it


@kernel
def _enter(known: Any, arguments: Any) -> Any:
    return call_directly(known, arguments)
