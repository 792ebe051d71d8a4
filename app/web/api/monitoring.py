from typing import Literal

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel

from app.infra.errors import Unauthorized, Unavailable
from app.services.monitoring.readiness import Readiness
from app.store.accounts.keys import hash_of
from app.web.dependencies import Bearer, authenticated, runtime_of

router = APIRouter(tags=["monitoring"])


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def get_health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz")
async def get_readiness(request: Request) -> Readiness:
    """200 once lookups can be answered. They need neither the database nor Redis, so an outage is only `degraded`."""
    return await runtime_of(request).readiness()


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def get_metrics(request: Request, bearer: Bearer) -> Response:
    """For Prometheus. It needs a key that is not limited to one site."""
    runtime = runtime_of(request)
    hashed = hash_of(bearer.credentials if bearer else "")
    with_database = True
    try:
        authenticated(request, bearer).check_site(None)
        runtime.scrapers.add(hashed)
    except Unauthorized:
        runtime.scrapers.discard(hashed)
        raise
    except Unavailable:
        # Metrics matter most in an outage, when no key can be checked. One that was good at its last scrape will do.
        if hashed not in runtime.scrapers:
            raise
        with_database = False
    return Response(runtime.metrics.text(with_database=with_database), media_type=CONTENT_TYPE_PLAIN_0_0_4)
