"""A job as users ask for it and see it."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field, StrictBool

from app.scheduling.model import fields as f
from app.scheduling.plan import MOST_SECONDS, AlgorithmName, Options, Progress
from app.scheduling.problem import Horizon, Objective
from app.store.inventory.sites import job_seconds

JobState = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED: tuple[JobState, ...] = ("queued", "running")


class JobRequest(f.Model):
    horizon: Horizon | None = Field(
        default=None,
        description="By default from the first period that begins after the job should end, "
        "to the end of the last flight or of `planning_days`.",
    )
    objective: Objective = "revenue"
    revenue_target: f.Total | None = None
    algorithm: AlgorithmName = "auto"
    time_limit: Annotated[f.Weight, Field(le=MOST_SECONDS, description="Seconds of wall time.")] = 30
    seed: f.Count = 0
    iterations: f.Positive | None = Field(default=None, description="Stop after this many steps, for a repeatable run.")
    publish: StrictBool = True

    @property
    def expected_seconds(self) -> float:
        return job_seconds(self.time_limit)

    def options(self, threads: int, move_cost: float = 0) -> Options:
        return Options(**self.model_dump(include=set(Options.model_fields)), threads=threads, move_cost=move_cost)


class Job(BaseModel):
    id: str
    site: str
    state: JobState
    progress: Progress
    plan_id: str | None
    error: str | None
    note: str | None = Field(description="Why it is waiting, or why it had to solve again.")
    request: JobRequest
    attempts: int
    submitted_by: str
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class Series(BaseModel):
    """How the value and the bound moved in the job's latest attempt."""

    state: JobState
    points: list[Progress]


class Worker(BaseModel):
    name: str
    seen_at: datetime
