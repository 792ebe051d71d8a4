"""How a solver process can fail. Each error's text is a reason fit to show to users."""

from app.scheduling.plan import Plan


class SolverError(Exception):
    plan: Plan | None = None  # The best valid plan until the failure.


class SolverCrashed(SolverError):
    pass


class SolverOutOfMemory(SolverError):
    pass
