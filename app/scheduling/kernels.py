"""The decorator for numba kernels. Only algorithms import it, which keeps numba out of the API process."""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_INNER: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and keep the machine code for later processes where that is possible."""
    return _compiled(function)


def inlined(function: Function) -> Function:
    """A small kernel that is copied into its callers, which spares passing many arrays on each call."""
    return _compiled(function, forceinline=True)


def lean(function: Function) -> Function:
    """A kernel that makes no array. It counts no references, which otherwise cost more than a small step's work."""
    return _compiled(function, _nrt=False)


def inner(function: Function) -> Function:
    """A lean function that only kernels call. With no wrapper for Python it compiles in half the time."""
    return cast(Function, numba.njit(**_INNER)(function))


def tiny(function: Function) -> Function:
    """An inner function that is copied into its callers."""
    return cast(Function, numba.njit(**_INNER, forceinline=True)(function))


def _compiled(function: Function, **options: Any) -> Function:
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    if folder:
        numba.config.CACHE_DIR = str(folder)  # type: ignore[attr-defined]
    return cast(Function, numba.njit(cache=bool(folder), nogil=True, error_model="numpy", **options)(function))


@cache
def _cache_folder(package: Path) -> Path | None:
    """Named after all the package's kernels, because numba notices no edit to a kernel that another one calls."""
    sources = (path.read_bytes() for path in sorted(package.glob("*.py")))
    digest = hashlib.sha256(b"".join(source for source in sources if b"scheduling.kernels" in source))
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("slotwise")) / digest.hexdigest()[:16]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
