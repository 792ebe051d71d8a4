"""Logs go to standard error: readable on a terminal, and one JSON object a line elsewhere."""

import json
import logging
import re
import sys

import structlog
from structlog.typing import Processor

from app.infra.settings import Settings

_VERBOSE_LOGGERS = ("alembic", "httpx", "celery.app.trace", "celery.worker.strategy")


def configure_logging(settings: Settings) -> None:
    common: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.stdlib.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        structlog.processors.format_exc_info,  # Plain tracebacks: local variables could hold a key.
    ]
    structlog.configure(
        processors=[*common, structlog.stdlib.ProcessorFormatter.wrap_for_formatter],
        logger_factory=structlog.stdlib.LoggerFactory(),
    )
    readable = structlog.dev.ConsoleRenderer(exception_formatter=structlog.dev.plain_traceback)
    renderer: Processor = readable if sys.stderr.isatty() else structlog.processors.JSONRenderer()
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(_without_keys(renderer, settings), foreign_pre_chain=common)
    )
    logging.basicConfig(handlers=[handler], level=settings.log_level.upper(), force=True)
    for name in _VERBOSE_LOGGERS:
        logging.getLogger(name).setLevel(logging.WARNING)


def _without_keys(renderer: Processor, settings: Settings) -> Processor:
    """No code logs a key, but a user may paste one where an id belongs."""
    patterns = [r"sw_[\w-]{32,}"]  # The keys that Slotwise makes.
    secret = settings.api_key.get_secret_value() if settings.api_key else None
    if secret:
        as_in_json = json.dumps(secret)[1:-1]
        patterns += [re.escape(secret), re.escape(as_in_json)]
    keys = re.compile("|".join(patterns))
    return lambda logger, method, event: keys.sub("[key]", str(renderer(logger, method, event)))
