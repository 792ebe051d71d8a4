"""Celery and redis-py, both set up from one address."""

import os
import socket
import ssl
from contextlib import closing
from typing import Any

import structlog
from celery import Celery
from redis import AuthenticationError, Redis, RedisError, ResponseError
from redis.backoff import NoBackoff
from redis.retry import Retry

from app.infra.errors import Invalid
from app.infra.redis_address import RedisAddress

log = structlog.get_logger()

QUEUE = "slotwise"  # Celery's queue, and the Redis list that holds it.
# A worker only listens, so without probes it would never learn that its server has vanished.
_PROBES = {"TCP_KEEPIDLE": 10, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}
_TIMING: dict[str, Any] = {
    "socket_timeout": 2,
    "socket_connect_timeout": 2,
    # A worker's wait for a message has no socket timeout. kombu looks this often whether the answer is this much
    # overdue, and then connects anew. Its own 25 s would leave a worker deaf for up to 51 s.
    "health_check_interval": 2,
    "socket_keepalive": True,
    "socket_keepalive_options": {
        getattr(socket, name): value for name, value in _PROBES.items() if hasattr(socket, name)
    },
}
_OVERRIDES = ("BROKER_URL", "BROKER_READ_URL", "BROKER_WRITE_URL", "RESULT_BACKEND", "CONFIG_MODULE", "LOADER")


def make_celery(redis_url: str | None, **transport_options: Any) -> Celery:
    drop_overrides()
    celery = Celery("slotwise", set_as_current=False)
    celery.conf.update(task_default_queue=QUEUE, task_ignore_result=True)
    if redis_url:
        address = RedisAddress.parse(redis_url)
        celery.conf.update(
            broker_url=address.bare_url,
            broker_use_ssl=address.tls or False,
            broker_transport_options=_TIMING | address.timing | transport_options,
        )
    return celery


def drop_overrides() -> None:
    """Celery lets these outrank its settings. On a shared host they are another application's."""
    for name in _OVERRIDES:
        os.environ.pop(f"CELERY_{name}", None)


def make_redis(redis_url: str) -> Redis:
    address = RedisAddress.parse(redis_url)
    return Redis(
        address.host,
        address.port,
        address.db,
        username=address.username,
        password=address.password,
        ssl=bool(address.tls),
        retry=Retry(NoBackoff(), 0),
        **_TIMING | address.timing | address.tls,
    )


def check_redis(redis_url: str) -> None:
    """Raises if the server is there and the address cannot work with it. An outage passes, since it may end."""
    try:
        with closing(make_redis(redis_url)) as redis:
            redis.ping()
    except RedisError as error:
        is_wrong = isinstance(error, AuthenticationError) or type(error) is ResponseError
        if is_wrong or isinstance(error.__context__, ssl.SSLCertVerificationError):
            raise Invalid(f"cannot be used: {error}", field="SLOTWISE_REDIS_URL") from None
        log.warning("Redis is not available", why=str(error))
