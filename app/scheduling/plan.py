"""The contract's plan, and the options and progress of the solve that makes one."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypedDict

from app.scheduling import fields as f
from app.scheduling.fields import Model
from app.scheduling.problem import Horizon, Objective

AlgorithmName = Literal[
    "auto", "milp", "first-come", "subset-lslf", "lagrangean", "three-phase", "goal-programming", "iterated-bip", "tabu"
]
Status = Literal["optimal", "feasible", "compromise"]
OPTIMAL_GAP = 1e-6
MOST_SECONDS = 3600


class Options(Model):
    algorithm: AlgorithmName = "auto"
    time_limit: Annotated[f.Weight, Field(le=MOST_SECONDS, description="Seconds of wall time.")] = 30
    seed: f.Count = 0
    iterations: f.Positive | None = Field(default=None, description="Stop after this many steps, for a repeatable run.")
    threads: Annotated[f.Positive, Field(le=64)] = 2


class Progress(Model):
    value: f.Figure | None = None
    bound: f.Figure | None = None
    gap: f.Figure | None = None
    seconds: float = 0


class Assignment(TypedDict):
    """A plain dictionary, because a plan can hold a million of them."""

    slot: str
    period: int
    order: str
    line: str


class OrderResult(Model):
    id: str
    accepted: bool
    reason: str | None = Field(default=None, description="Why the order is left out.")


class Shortfall(Model):
    order: str
    line: str
    missing: f.Figure
    slot: str | None = Field(default=None, description="Set where the line is short of `min_per_slot` in this slot.")


class Plan(Model):
    status: Status
    objective: Objective
    value: f.Figure
    bound: f.Figure | None
    gap: f.Figure | None
    algorithm: str
    seed: int
    seconds: float
    horizon: Horizon
    orders: list[OrderResult]
    shortfalls: list[Shortfall]
    assignments: list[Assignment]


def gap_between(value: float, bound: float | None) -> float | None:
    if bound is None:
        return None
    return (bound - value) / bound if bound else 0.0
