"""Celery's settings and its one task, which wakes a worker to run the next job."""

import os
from functools import cache

from celery import signals

from app.infra.errors import SlotwiseError
from app.infra.logs import configure_logging
from app.infra.redis_clients import make_celery
from app.infra.settings import Settings, load_settings
from app.services.jobs.broker import RUN_JOB
from workers.context import WorkerContext
from workers.start import await_start


def _settings() -> Settings:
    try:
        return load_settings()
    except SlotwiseError as error:
        raise SystemExit(str(error)) from None


settings = _settings()
app = make_celery(settings.redis_url)
app.conf.update(
    # The solving is done by a child process that uses several cores, so one thread to wait for it is enough.
    worker_pool="workers.pool:PromptPool",
    worker_concurrency=1,
    worker_disable_prefetch=True,  # A busy worker takes no message.
    # No limit on unacknowledged messages. kombu counts one whose acknowledgement failed, as on a dropped connection,
    # for ever, so with a limit of one the worker would never take another.
    worker_prefetch_multiplier=0,
    worker_enable_remote_control=False,  # Jobs are cancelled through the database.
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
)


@cache
def _context(_pid: int) -> WorkerContext:
    """One for each process, since a child of the prefork pool must not use its parent's connections."""
    return WorkerContext(settings)


def run_job(job_id: str) -> None:
    """The database says which job is next. The id is for workers of earlier releases, which run only that job."""
    _context(os.getpid()).run_next()


app.task(name=RUN_JOB)(run_job)
signals.celeryd_init.connect(lambda **_: await_start(settings), weak=False)
signals.setup_logging.connect(lambda **_: configure_logging(settings), weak=False)
signals.worker_ready.connect(lambda sender, **_: _context(os.getpid()).open(sender.hostname), weak=False)
signals.worker_shutting_down.connect(lambda **_: _context(os.getpid()).runner.stopping.set(), weak=False)
signals.worker_shutdown.connect(lambda **_: _context(os.getpid()).close(), weak=False)
