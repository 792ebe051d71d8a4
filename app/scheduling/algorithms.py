"""The algorithms that a user can name.

Each is a module with `solve(run)`. One with kernels also has `warm_up()`, which compiles or loads all of them.
"""

from importlib import import_module
from types import ModuleType

from app.scheduling.plan import AlgorithmName

_MODULES: dict[AlgorithmName, str] = {
    "auto": "engine.auto",
    "milp": "milp",
    "first-come": "first_come",
    "subset-lslf": "classic.subset_lslf",
    "lagrangean": "classic.lagrangean",
    "three-phase": "classic.three_phase",
    "goal-programming": "classic.goal_programming",
    "iterated-bip": "classic.iterated_bip",
    "tabu": "classic.tabu",
}


def load(name: AlgorithmName) -> ModuleType:
    """Imported late, so that a process that only checks problems never pays for numba or HiGHS."""
    return import_module(f"app.scheduling.{_MODULES[name]}")
