"""What must hold before a worker takes a job."""

import os
import time
from contextlib import closing

import structlog

from app.infra.db.database import Database
from app.infra.db.migrate import check_migrated
from app.infra.errors import Invalid, Unavailable
from app.infra.logs import configure_logging
from app.infra.redis_clients import check_redis, drop_overrides
from app.infra.settings import Settings

log = structlog.get_logger()


def await_start(settings: Settings) -> None:
    """Exits for a setting that cannot work, and waits for a database that is away or not yet migrated."""
    if settings.redis_url is None:
        raise SystemExit("SLOTWISE_REDIS_URL: a worker needs it. Without Redis, `slotwise serve` runs jobs itself.")
    if os.environ.get("CELERY_BROKER_URL", settings.redis_url) != settings.redis_url:  # Celery's flag sets it anew.
        raise SystemExit("--broker: is not SLOTWISE_REDIS_URL, where jobs are sent. Leave it out.")
    drop_overrides()
    configure_logging(settings)
    try:
        check_redis(settings.redis_url)
        with closing(Database(settings.database)) as db:
            _await_database(db)
    except Invalid as error:
        raise SystemExit(str(error)) from None


def _await_database(db: Database) -> None:
    last_logged = None
    while True:
        try:
            return check_migrated(db)
        except Unavailable as error:
            if error.explained != last_logged:
                last_logged = error.explained
                log.warning("worker waits for the database", why=last_logged)
            time.sleep(1)
