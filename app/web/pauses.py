"""Keeps the interpreter's pauses short, since each holds up every lookup of the process."""

import gc
import sys

from app.infra.periodic import PeriodicTask

# The garbage collector's first two thresholds. A partial collection then has at most 12,000 objects, and takes a few
# milliseconds.
_YOUNG_THRESHOLDS = 2000, 5
# Partial collections since the last full one. A 30,000-order import makes about 100.
_FULL_IS_DUE = 300
_FULL_IS_FORCED = 1000
_OLDEST_GENERATION = 2


def short_pauses() -> PeriodicTask:
    """A full collection takes longest amid a large request, so it waits for a second in which little is allocated."""
    # While a request computes, a lookup waits this long for the GIL after each of its system calls.
    sys.setswitchinterval(0.001)
    gc.freeze()
    gc.set_threshold(*_YOUNG_THRESHOLDS, _FULL_IS_FORCED)
    before = 0

    def collect_if_quiet() -> None:
        nonlocal before
        is_quiet = gc.get_count()[_OLDEST_GENERATION] == before
        if is_quiet and before >= _FULL_IS_DUE:
            gc.collect()
        before = gc.get_count()[_OLDEST_GENERATION]

    return PeriodicTask("collect", 1, collect_if_quiet)
