"""Logs go to standard error: readable on a terminal, and one JSON object a line elsewhere."""

import json
import logging
import re
import sys

import structlog
from structlog.typing import Processor

from app.infra.settings import Settings

_CHATTY = ("alembic", "httpx", "celery.app.trace", "celery.worker.strategy")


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
    for name in _CHATTY:
        logging.getLogger(name).setLevel(logging.WARNING)


def _without_keys(renderer: Processor, settings: Settings) -> Processor:
    """No code logs a key, but a user may paste one where an id belongs."""
    own = settings.api_key.get_secret_value() if settings.api_key else None
    spellings = (own, json.dumps(own)[1:-1]) if own else ()
    keys = re.compile("|".join([r"sw_[\w-]{32,}", *map(re.escape, spellings)]))
    return lambda logger, method, event: keys.sub("[key]", str(renderer(logger, method, event)))
