"""Gives each request an id, which its log lines and its answer carry. Keyless lookups never get this far."""

import re
import secrets
from time import perf_counter

import structlog
from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

log = structlog.get_logger()
_USABLE_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)


class RequestLog:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given, began = Headers(scope=scope).get("x-request-id", ""), perf_counter()
        request_id = given if _USABLE_ID.fullmatch(given) else secrets.token_hex(8)

        async def send_and_log(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message)["x-request-id"] = request_id
                is_routine = scope["method"] == "GET" and message["status"] < 400
                (log.debug if is_routine else log.info)(
                    "request",
                    method=scope["method"],
                    path=scope["path"][:200],
                    status=message["status"],
                    ms=round(1000 * (perf_counter() - began), 1),
                )
            await send(message)

        with structlog.contextvars.bound_contextvars(request=request_id):
            return await self._app(scope, receive, send_and_log)
