"""Whether the process lives, and whether it can serve."""

from typing import Literal

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from app.errors import Unavailable
from app.jobs.presence import live_workers
from app.web.dependencies import runtime_of

router = APIRouter(tags=["health"])


class Health(BaseModel):
    status: Literal["ok"] = "ok"


class Readiness(BaseModel):
    status: Literal["ok", "degraded"]
    database: bool
    redis: bool | None = Field(description="Null where none is set.")
    workers: int | None = Field(description="How many are alive. Null while the database is away.")
    lookups_age: float = Field(description="Seconds since lookups were last checked against the database.")


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz")
def get_readiness(request: Request) -> Readiness:
    """200 once lookups can be answered. They need neither the database nor Redis, so an outage is only `degraded`."""
    runtime = runtime_of(request)
    if runtime.catalog.refreshed_at is None:
        raise Unavailable("The published plans have not been loaded yet.")
    try:
        with runtime.db.reading() as tx:
            workers = len(live_workers(tx))
    except Unavailable:
        workers = None
    redis = runtime.broker.is_up() if runtime.broker else None
    return Readiness(
        status="ok" if workers and redis is not False else "degraded",
        database=workers is not None,
        redis=redis,
        workers=workers,
        lookups_age=round(max(0, runtime.db.clock() - runtime.catalog.refreshed_at), 3),
    )
