"""The contract's plan, and the options and progress of the solve that makes one."""

from typing import Annotated, Literal, NamedTuple, NotRequired, Self, TypeAlias

from pydantic import Field
from typing_extensions import TypedDict

from app.scheduling.model import fields
from app.scheduling.model.fields import Model
from app.scheduling.model.rates import Rates
from app.scheduling.problem import Horizon, Objective

AlgorithmName = Literal[
    "auto", "milp", "first-come", "subset-lslf", "lagrangean", "three-phase", "goal-programming", "iterated-bip", "tabu"
]
Status = Literal["optimal", "feasible", "compromise"]
Cause = Literal[
    "no_flight",
    "delivered",
    "nothing_asked",
    "too_large",
    "flight_too_short",
    "too_little_traffic",
    "max_per_day",
    "min_per_slot",
    "outbid",
    "earns_nothing",
    "not_placed",
]
MoveCost = Annotated[
    float,
    Field(
        strict=True,
        ge=0,
        le=1,
        description="What a replan must gain for each showing that it moves, as a part of a mean showing's value.",
    ),
]
OPTIMAL_GAP = 1e-6
NO_SEARCH = "so no search was made."  # How the warning ends that says why an algorithm never began.
MOST_SECONDS = 3600


class Reason(NamedTuple):
    cause: Cause
    text: str


class Options(Model):
    algorithm: AlgorithmName = "auto"
    time_limit: Annotated[fields.Weight, Field(le=MOST_SECONDS, description="Seconds of wall time.")] = 30
    seed: fields.Count = 0
    iterations: fields.Positive | None = Field(
        default=None, description="Stop after this many steps, for a repeatable run."
    )
    threads: Annotated[fields.Positive, Field(le=64)] = 2
    move_cost: MoveCost = 0


class Progress(Model):
    value: fields.Figure | None = None
    bound: fields.Figure | None = None
    gap: fields.Figure | None = None
    seconds: float = 0
    compiling: bool = Field(default=False, description="The clock stands while kernels compile. `auto` does not wait.")


class Assignment(TypedDict):
    """A plain dictionary, because a plan can hold a million of them."""

    slot: str
    period: int
    order: str
    line: str


class Rotation(Assignment):
    """For `periods` periods running, the views whose turn is from the first of `turns` up to the second."""

    periods: int
    turns: tuple[fields.Figure, fields.Figure]
    audiences: NotRequired[list[str]]  # Left out, it is for everybody.


Showing: TypeAlias = Assignment | Rotation


class LineName(Model):
    order: str
    line: str


class LineResult(Model):
    id: str
    showings: fields.Figure
    units: fields.Figure = Field(description="In the unit of its goal: showings, or forecast impressions.")
    least: fields.Figure = Field(description="The units that this horizon owes.")
    most: fields.Figure | None = Field(description="The most showings in this horizon. Null where it has no most.")
    unevenness: fields.Figure | None = Field(
        description="0 is evenly spread, and near 1 is all at one end of the flight."
    )


class OrderResult(Model):
    id: str
    accepted: bool
    reason: str | None = Field(default=None, description="Why the order is left out.")
    cause: Cause | None = Field(default=None, description="The kind of `reason`, for programs.")
    revenue: fields.Figure = 0
    lines: list[LineResult] = Field(default=[])


class Shortfall(Model):
    order: str
    line: str
    missing: fields.Figure
    slot: str | None = Field(default=None, description="Set where the line is short of `min_per_slot` in this slot.")


class Plan(Model):
    status: Status
    objective: Objective
    value: fields.Figure
    bound: fields.Figure | None
    gap: fields.Figure | None
    algorithm: str
    seed: int
    seconds: float
    horizon: Horizon
    revenue: fields.Figure = Field(default=0, description="What the plan earns, whatever its objective.")
    revenue_target: fields.Figure | None = None
    missing_to_target: fields.Figure | None = Field(default=None, description="How far `revenue` is below the target.")
    first_come_value: fields.Figure | None = Field(
        default=None, description="Null if the solve ended before it was known."
    )
    gain_over_first_come: fields.Figure | None = Field(default=None, description="`value` less `first_come_value`.")
    warnings: list[str] = Field(default=[])
    details: dict[str, fields.Figure] = Field(default={}, description="The algorithm's own figures.")
    orders: list[OrderResult]
    shortfalls: list[Shortfall]
    shortfall: fields.Figure | None = fields.optional(
        description="Over promised lines, `priority` x the missing share of the least."
    )
    shortfall_bound: fields.Figure | None = fields.optional(description="Proven: no plan has less shortfall.")
    unpaced: list[LineName] | None = fields.optional(description="Promised lines that break their even pace.")
    rotations: list[Rotation] | None = fields.optional(description="With `unpaced`, only where a line rotates.")
    assignments: list[Assignment]
    _rates: Rates | None = None

    @property
    def rates(self) -> Rates | None:
        """No part of the plan file, since they are as large as the site."""
        return self._rates

    def with_rates(self, rates: Rates | None) -> Self:
        self._rates = rates
        return self

    @property
    def why_no_search(self) -> str | None:
        return next((warning for warning in self.warnings if warning.endswith(NO_SEARCH)), None)

    @property
    def showings(self) -> list[Showing]:
        return [*self.assignments, *(self.rotations or ())]


def gap_between(value: float, bound: float | None) -> float | None:
    if bound is None:
        return None
    return (bound - value) / bound if bound else 0.0
