"""uvicorn's HTTP protocol, with the limits that it lacks on the size of a request's head and the wait for it."""

import asyncio
from http import HTTPStatus

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.web.problems import problem

MOST_HEAD_BYTES = 64 * 2**10
HEAD_SECONDS = 30
_TOO_LARGE = 431, f"The address and headers are larger than {MOST_HEAD_BYTES:,} bytes."


class BoundedProtocol(HttpToolsProtocol):
    _buffered = 0  # Bytes since the parser last passed anything on. That covers trailers too.
    _deadline: asyncio.TimerHandle | None = None
    _refusal = 400, "This is not a valid HTTP request."

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._deadline = self.loop.call_later(HEAD_SECONDS, transport.close)

    def connection_lost(self, exc: Exception | None) -> None:
        self._reset_limits()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._buffered += len(data)
        super().data_received(data)
        if self._buffered > MOST_HEAD_BYTES:
            self._refuse(*_TOO_LARGE)
        elif self._buffered and self._deadline is None:
            self._deadline = self.loop.call_later(HEAD_SECONDS, self.transport.close)

    def on_headers_complete(self) -> None:
        # What is buffered may include the start of the body, so the head itself is measured too.
        if self._buffered > MOST_HEAD_BYTES and self._head_bytes() > MOST_HEAD_BYTES:
            self._refusal = _TOO_LARGE
            raise ValueError  # It stops the parser, and uvicorn then calls `send_400_response`.
        self._reset_limits()
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._reset_limits()
        super().on_body(body)

    def on_message_complete(self) -> None:
        self._reset_limits()
        super().on_message_complete()

    def send_400_response(self, msg: str) -> None:
        self._refuse(*self._refusal)

    def _head_bytes(self) -> int:
        return len(self.url) + sum(len(name) + len(value) for name, value in self.headers)

    def _reset_limits(self) -> None:
        self._buffered = 0
        if self._deadline:
            self._deadline.cancel()
            self._deadline = None

    def _refuse(self, status: int, detail: str) -> None:
        if not self.transport.is_closing():
            answer = problem(status, detail, headers={"connection": "close"})
            status_line = f"HTTP/1.1 {status} {HTTPStatus(status).phrase}".encode()
            headers = [name + b": " + value for name, value in answer.raw_headers]
            self.transport.write(b"\r\n".join([status_line, *headers, b"", answer.body]))
            self.transport.close()
