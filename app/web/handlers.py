"""Maps what a route may raise to an answer, once."""

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.infra.errors import Cause, SlotwiseError
from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import FieldErrors, field_errors
from app.web.middleware.methods import allowed
from app.web.problems import problem, problem_of


def handle_errors(app: FastAPI) -> None:
    app.exception_handler(SlotwiseError)(_own_error)
    app.exception_handler(FieldError)(_field_error)
    app.exception_handler(RequestValidationError)(_parameter_error)
    app.exception_handler(HTTPException)(_routing_error)


async def _own_error(_: Request, error: SlotwiseError) -> Response:
    return problem_of(error)


async def _field_error(_: Request, error: FieldError) -> Response:
    errors = error.errors if isinstance(error, FieldErrors) else [error]
    return problem(422, str(error), [Cause(each.field, each.message) for each in errors])


async def _parameter_error(request: Request, error: RequestValidationError) -> Response:
    # A location begins with where the parameter was, such as "query".
    errors = field_errors({**each, "loc": each["loc"][1:]} for each in error.errors())
    return await _field_error(request, FieldErrors(errors))


async def _routing_error(request: Request, error: HTTPException) -> Response:
    detail = "There is no such route. They are listed at /docs." if error.status_code == 404 else error.detail
    headers = {"allow": allowed(request.scope)} if error.status_code == 405 else error.headers
    return problem(error.status_code, detail, headers=headers)
