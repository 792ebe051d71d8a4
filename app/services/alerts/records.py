"""An alert holds facts. Whoever shows or sends it puts them into words."""

from dataclasses import dataclass
from typing import Literal, get_args

AlertKind = Literal[
    "no_worker",
    "job_failed",
    "job_without_search",  # Its plan is the earlier one, mended, or else first-come's.
    "plan_needed",  # The published plans run out soon, orders go on after them, and no new plan is on its way.
    "creative_missing",
    "at_risk",
    "ended_short",
    "paused",  # During its flight.
    "unplanned",  # It is due to run, and is in no published plan.
    "hold_ending",
]
Severity = Literal["critical", "warning", "info"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)  # The most pressing first.


@dataclass(frozen=True)
class Alert:
    kind: AlertKind
    severity: Severity
    order: str | None = None  # Its id.
    order_name: str | None = None
    job: str | None = None
    # job_failed and job_without_search: why.
    error: str | None = None
    # creative_missing: the ids of the lines that lack one.
    lines: tuple[str, ...] = ()
    # at_risk and ended_short: by how much the first line that falls short does so, rounded up.
    missing: int = 0
    unit: Literal["showings", "impressions"] | None = None
    # hold_ending: when the hold ends. plan_needed: when the published plans do, if there are any.
    ends_at: int | None = None
