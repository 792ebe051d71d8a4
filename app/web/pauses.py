"""Keeps the interpreter's pauses short, since each holds up every lookup of the process."""

import gc
import sys

from app.infra.periodic import PeriodicTask

_YOUNG = 2000, 5  # At most 12,000 objects in a partial collection, which takes a few milliseconds.
_DUE, _OVERDUE = 300, 1000  # Partial collections since the last full one. A 30,000-order import makes about 100.


def short_pauses() -> PeriodicTask:
    """A full collection takes longest amid a large request, so it waits for a second in which little is allocated."""
    # While a request computes, a lookup waits this long for the GIL after each of its system calls.
    sys.setswitchinterval(0.001)
    gc.freeze()
    gc.set_threshold(*_YOUNG, _OVERDUE)
    before = 0

    def collect_if_quiet() -> None:
        nonlocal before
        if _DUE <= before == gc.get_count()[2]:
            gc.collect()
        before = gc.get_count()[2]

    return PeriodicTask("collect", 1, collect_if_quiet)
