"""Where compiled kernels are kept."""

import os
import tempfile
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path


@cache
def cache_folder() -> Path | None:
    """None if it cannot be written, as in a read-only container."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("slotwise")) / "kernels"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder
