"""`slotwise compile`."""

from time import monotonic

import typer

from app.infra.errors import Unavailable
from app.infra.solver.compiler import compile_all
from app.scheduling.solving.kernel_cache import cache_folder


def compile_kernels() -> None:
    """Compile the solver's kernels for this machine. Without this, the first solve starts it in the background."""
    began = monotonic()
    folder = cache_folder()
    if folder is None:
        raise Unavailable("the folder for compiled kernels cannot be written; name another", field="NUMBA_CACHE_DIR")
    compile_all(folder)
    typer.echo(f"The kernels are ready in {folder}, after {monotonic() - began:.0f} s.")
