"""The decorator for numba kernels. Only algorithms import it, which keeps numba out of the API process."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import types
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_SCHEDULING = Path(__file__).parents[1]
_INNER: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code for later processes where that is possible."""
    return _compiled(function)


def lean(function: Function) -> Function:
    """A kernel that makes no array. It counts no references, which otherwise cost more than a small step's work."""
    return _compiled(function, _nrt=False)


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
    folder = _cache_folder(_SCHEDULING / function.__module__.split(".")[2])
    if folder:
        numba.config.CACHE_DIR = str(folder)
    return cast(Function, numba.njit(cache=bool(folder), nogil=True, error_model="numpy", **options)(function))


@cache
def _cache_folder(package: Path) -> Path | None:
    """Named after all the package's kernels, because numba notices no edit to a kernel that another one calls."""
    sources = (path.read_bytes() for path in sorted(package.rglob("*.py")))
    digest = hashlib.sha256(b"".join(source for source in sources if __name__.encode() in source))
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("slotwise")) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
