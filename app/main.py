"""The web application."""

import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.infra.db.database import Clock
from app.infra.settings import Settings, load_settings
from app.services.runtime import Runtime
from app.web.api import (
    accounts,
    editing,
    images,
    inventory,
    jobs,
    ledger,
    monitoring,
    orders,
    planning,
    plans,
    reports,
    selling,
    serving,
    sheets,
    tracking,
)
from app.web.dashboard import routes as dashboard
from app.web.handlers import handle_errors
from app.web.middleware.fast_beacons import FastBeacons
from app.web.middleware.fast_lookups import FastLookups
from app.web.middleware.keyless import KeylessLimits
from app.web.middleware.methods import Methods
from app.web.middleware.request_log import RequestLog
from app.web.openapi import complete_openapi

FEATURES = (
    inventory,
    orders,
    editing,
    jobs,
    plans,
    planning,
    serving,
    images,
    tracking,
    ledger,
    reports,
    selling,
    sheets,
    accounts,
    monitoring,
    dashboard,
)
DESCRIPTION = """Schedules a publisher's banner ads for the most revenue, and answers what each slot shows.

Make a site, add its slots and orders, submit a job, and look a slot up. Press **Authorize** to enter a key."""


def create_app(
    settings: Settings | None = None, *, clock: Clock = time.time, background: bool = True, has_worker: bool = True
) -> FastAPI:
    """The database must already be migrated."""
    runtime = Runtime(settings or load_settings(), clock)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with runtime.running(background=background, has_worker=has_worker):
            yield

    app = FastAPIOffline(
        title="Slotwise",
        version=version("slotwise"),
        description=DESCRIPTION,
        lifespan=lifespan,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.runtime = runtime
    for feature in FEATURES:
        app.include_router(feature.router)
    handle_errors(app)
    complete_openapi(app)
    app.add_middleware(RequestLog, metrics=runtime.metrics)
    app.add_middleware(Methods)
    app.add_middleware(FastBeacons, catalog=runtime.catalog, counter=runtime.counter)
    app.add_middleware(KeylessLimits, clock=clock, burst_limit=runtime.settings.burst_limit)
    app.add_middleware(FastLookups, catalog=runtime.catalog, clock=clock, settings=runtime.settings)
    return app
