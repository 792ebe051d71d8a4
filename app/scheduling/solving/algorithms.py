"""The algorithms that a user can name.

Each is a module with `solve(run)`. One with kernels also has `warm_up()`, which compiles or loads all of them.
"""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType

from app.scheduling.model.bulk import in_bulk
from app.scheduling.plan import AlgorithmName

_MODULES: dict[AlgorithmName, str] = {
    "auto": "engine.auto",
    "milp": "lp.milp",
    "first-come": "heuristics.first_come",
    "subset-lslf": "papers.subset_lslf",
    "lagrangean": "papers.lagrangean",
    "three-phase": "papers.three_phase",
    "goal-programming": "papers.goal_programming",
    "iterated-bip": "papers.iterated_bip",
    "tabu": "papers.tabu",
}


def load(name: AlgorithmName) -> ModuleType:
    """Imported late, so that a process that only checks problems never pays for numba or HiGHS."""
    return import_module(f"app.scheduling.{_MODULES[name]}")


def without_kernels() -> ModuleType:
    """What stands in for `auto` until its kernels are cached."""
    return import_module("app.scheduling.engine.without_kernels")


def prepare(name: AlgorithmName, set_compiling: Callable[[bool], None]) -> ModuleType:
    """Load an algorithm and its kernels. `set_compiling` hears when they prove not to be cached, and when it ends."""
    module = load(name)
    if not hasattr(module, "warm_up"):
        return module
    events = import_module("numba.core.event")

    class Listener(events.Listener):  # type: ignore[name-defined,misc]
        def on_start(self, event: object) -> None:
            set_compiling(True)  # numba sends this event only after a miss in its cache.

        def on_end(self, event: object) -> None:
            pass

    try:
        with events.install_listener("numba:compile", Listener()), in_bulk():
            module.warm_up()
    finally:
        set_compiling(False)
    return module


def load_cached(name: AlgorithmName) -> bool:
    """As `prepare`, but it compiles nothing. Returns whether all the kernels were there."""

    def refuse(is_compiling: bool) -> None:
        if is_compiling:
            raise _NotCached

    try:
        prepare(name, refuse)
    except _NotCached:
        return False
    return True


class _NotCached(Exception):
    pass
