"""The web application."""

import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.access import routes as access
from app.counting import routes as counting
from app.counting.fast_path import FastBeacons
from app.dashboard import routes as dashboard
from app.db.database import Clock
from app.editing import routes as editing
from app.images import routes as images
from app.inventory import routes as inventory
from app.jobs import routes as jobs
from app.ledger import routes as ledger
from app.monitoring import routes as monitoring
from app.orders import routes as orders
from app.planning import routes as planning
from app.plans import routes as plans
from app.reports import routes as reports
from app.runtime import Runtime
from app.selling import routes as selling
from app.serving import routes as serving
from app.serving.fast_path import FastLookups
from app.settings import Settings, load_settings
from app.sheets import routes as sheets
from app.web.handlers import handle_errors
from app.web.keyless import KeylessLimits
from app.web.methods import Methods
from app.web.openapi import complete_openapi
from app.web.request_log import RequestLog

FEATURES = (
    inventory,
    orders,
    editing,
    jobs,
    plans,
    planning,
    serving,
    images,
    counting,
    ledger,
    reports,
    selling,
    sheets,
    access,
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
