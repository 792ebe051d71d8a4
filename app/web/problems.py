"""Every error as RFC 9457 problem details."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

import orjson
from pydantic import BaseModel, Field
from starlette.responses import Response

from app.infra.errors import Cause, SlotwiseError, Unauthorized

MEDIA_TYPE = "application/problem+json"
MOST_CAUSES = 1000
_RETRY_AFTER = {429: "30", 503: "5"}


class FieldProblem(BaseModel):
    field: str
    message: str
    row: int | None = Field(default=None, description="In a spreadsheet.")
    column: str | None = Field(default=None, description="In a spreadsheet: its heading.")


class ProblemDetails(BaseModel):
    type: str = "about:blank"
    title: str
    status: int
    detail: str = Field(examples=["0.lines.0.slots: there is no slot 'top'"])
    field: str | None = Field(default=None, description="The path of the field at fault, from the body's root.")
    errors: list[FieldProblem] = Field(default=[], description="Each fault, where there are several.")


def problem(
    status: int, detail: str, causes: Sequence[Cause] = (), headers: Mapping[str, str] | None = None, **details: Any
) -> Response:
    errors = [_listed(cause) for cause in causes[:MOST_CAUSES]]
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": _sendable(detail)}
    if errors:
        body |= {"field": errors[0]["field"], "errors": errors}
    return Response(orjson.dumps(body | details), status, headers, MEDIA_TYPE)


def problem_of(error: SlotwiseError, headers: Mapping[str, str] | None = None) -> Response:
    response = problem(error.status, str(error), error.causes, headers, **error.details)
    if isinstance(error, Unauthorized):
        response.headers["www-authenticate"] = "Bearer"
    if error.status in _RETRY_AFTER:
        response.headers["retry-after"] = _RETRY_AFTER[error.status]
    return response


def _listed(cause: Cause) -> dict[str, str | int]:
    given = ((name, value) for name, value in cause._asdict().items() if value is not None)
    return {name: _sendable(value) if isinstance(value, str) else value for name, value in given}


def _sendable(text: str) -> str:
    """A message may quote a lone surrogate from the request, which UTF-8 cannot carry."""
    return text.encode(errors="backslashreplace").decode()
