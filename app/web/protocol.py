"""uvicorn's HTTP, which by itself would hold a request's head of any size for any time."""

import asyncio
from http import HTTPStatus

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.web.problems import problem

MOST_HEAD_BYTES = 64 * 2**10
HEAD_SECONDS = 30
_TOO_LARGE = 431, f"The address and headers are larger than {MOST_HEAD_BYTES:,} bytes."


class BoundedProtocol(HttpToolsProtocol):
    _held = 0  # Bytes since the parser last passed anything on. That covers trailers too.
    _deadline: asyncio.TimerHandle | None = None
    _refusal = 400, "This is not a valid HTTP request."

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._deadline = self.loop.call_later(HEAD_SECONDS, transport.close)

    def connection_lost(self, exc: Exception | None) -> None:
        self._pass_on()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._held += len(data)
        super().data_received(data)
        if self._held > MOST_HEAD_BYTES:
            self._refuse(*_TOO_LARGE)
        elif self._held and self._deadline is None:
            self._deadline = self.loop.call_later(HEAD_SECONDS, self.transport.close)

    def on_headers_complete(self) -> None:
        if (
            self._held > MOST_HEAD_BYTES
            and len(self.url) + sum(map(len, map(b"".join, self.headers))) > MOST_HEAD_BYTES
        ):
            self._refusal = _TOO_LARGE
            raise ValueError  # It stops the parser, and uvicorn then calls `send_400_response`.
        self._pass_on()
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._pass_on()
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._pass_on()
        super().on_message_complete()

    def send_400_response(self, msg: str) -> None:
        self._refuse(*self._refusal)

    def _pass_on(self) -> None:
        self._held = 0
        if self._deadline:
            self._deadline.cancel()
            self._deadline = None

    def _refuse(self, status: int, detail: str) -> None:
        if not self.transport.is_closing():
            answer = problem(status, detail, headers={"connection": "close"})
            lines = [f"HTTP/1.1 {status} {HTTPStatus(status).phrase}".encode(), *map(b": ".join, answer.raw_headers)]
            self.transport.write(b"\r\n".join([*lines, b"", answer.body]))
            self.transport.close()
