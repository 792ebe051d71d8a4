"""Gives each request an id, which its log lines and its answer carry. Keyless lookups never get this far."""

import re
import secrets
from time import perf_counter

import structlog
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.services.monitoring.metrics import Metrics
from app.web.problems import problem

log = structlog.get_logger()

_USABLE_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_LONGEST_PATH_LOGGED = 200


class RequestLog:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        began = perf_counter()
        is_answered = False
        request_id = given if _USABLE_ID.fullmatch(given) else secrets.token_hex(8)

        async def send_and_log(message: Message) -> None:
            nonlocal is_answered
            if message["type"] == "http.response.start":
                is_answered = True
                MutableHeaders(scope=message)["x-request-id"] = request_id
                self._note(scope, message["status"], perf_counter() - began)
            await send(message)

        with structlog.contextvars.bound_contextvars(request=request_id):
            try:
                return await self._app(scope, receive, send_and_log)
            except Exception:
                if is_answered:
                    raise
                log.exception("request hit an internal error")
                detail = f"Something went wrong in Slotwise. The cause is in its log, under the request {request_id}."
                return await problem(500, detail)(scope, receive, send_and_log)

    def _note(self, scope: Scope, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "name", "unknown")
        self._metrics.observe(route, status, seconds)
        is_routine = (scope["method"] == "GET" or route == "answer_bid_request") and status < 400
        write = log.debug if is_routine else log.info
        path = scope["path"][:_LONGEST_PATH_LOGGED]
        write("request", method=scope["method"], path=path, status=status, ms=round(1000 * seconds, 1))
