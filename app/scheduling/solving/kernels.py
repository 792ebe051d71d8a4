"""The decorator for numba kernels. Only algorithms import it, which keeps numba out of the API process."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from pickle import UnpicklingError
from typing import Any, TypeVar, cast

import numba
from numba.core import types

from app.scheduling.solving.kernel_cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_INNER: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code for later processes where that is possible."""
    return _compiled(function)


def lean(function: Function) -> Function:
    """A kernel that makes no array. It counts no references, which otherwise cost more than a small step's work."""
    return _compiled(function, _nrt=False)


def vectorised(function: Function) -> Function:
    """A lean kernel whose sums may be taken in any order, so that they use vector instructions. Never for a bound."""
    return _compiled(function, _nrt=False, fastmath=True)


def inner(function: Function) -> Function:
    """A lean function that only kernels call. With no wrapper for Python it compiles in half the time."""
    return _inner(function)


def tiny(function: Function) -> Function:
    """An inner function that is copied into its callers."""
    return _inner(function, forceinline=True)


def folded(function: Function) -> Function:
    """An inner function compiled only as part of its caller, since each level of calls compiles all below it again."""
    return _inner(function, inline="always")


def _inner(function: Function, **options: Any) -> Function:
    """Compiled once: by itself numba makes another copy for each constant argument and each width of integer."""
    dispatcher: Any = numba.njit(**_INNER, **options)(function)
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, named: resolve(tuple(map(_plain, arguments)), named)
    return cast(Function, dispatcher)


def _plain(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) else types.unliteral(kind)


def _compiled(function: Function, **options: Any) -> Function:
    if folder := cache_folder():
        numba.config.CACHE_DIR = str(folder / _digest(function.__module__))
    dispatcher: Any = numba.njit(cache=bool(folder), nogil=True, error_model="numpy", **options)(function)
    stored = dispatcher._cache
    load = stored.load_overload

    def load_unless_damaged(*arguments: Any) -> Any:
        try:
            return load(*arguments)
        except (EOFError, UnpicklingError):  # As after a power cut.
            return stored.flush()

    stored.load_overload = load_unless_damaged
    return cast(Function, dispatcher)


@cache
def _digest(module: str) -> str:
    """Of all that goes into a module's kernels, because numba notices no edit to what they take from another file."""
    names = vars(sys.modules[module])
    used = {value.__module__ for value in names.values() if type(value).__module__.startswith("numba.")}
    others = sorted(name for name in {*used, __name__} - {module} if name.startswith("app."))
    constants = sorted((name, value) for name, value in names.items() if isinstance(value, int | float))
    facts = Path(names["__file__"]).read_bytes() + repr([constants, *map(_digest, others)]).encode()
    return hashlib.sha256(facts).hexdigest()[:16]
