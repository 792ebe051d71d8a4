"""Templates, and the kind of route that answers in pages, whatever goes wrong."""

from collections.abc import Callable, Coroutine
from typing import Any
from urllib.parse import quote, urlencode

import structlog
from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from jinja2 import Environment, PackageLoader, StrictUndefined

from app.infra.errors import SlotwiseError, Unauthorized
from app.scheduling.model.fields import FieldError
from app.scheduling.model.wording import counted, figure
from app.web.dashboard.assets import STATIC
from app.web.dashboard.formats import colour, duration, number, percent, period, sentence, uploaded

log = structlog.get_logger()

# Images may come from elsewhere, because a user can ask to see the advertisers' creatives.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src 'self' https: http:; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
_HEADERS = {
    "content-security-policy": _POLICY,
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-store",
    "x-robots-tag": "noindex",
}
_TITLES = {403: "That is not allowed", 404: "There is nothing here", 500: "Something went wrong", 503: "Please wait"}

TEMPLATES = Environment(
    loader=PackageLoader("app.web.dashboard"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.globals |= {"static": STATIC}
TEMPLATES.filters |= {
    each.__name__: each for each in (colour, counted, duration, figure, number, percent, period, sentence, uploaded)
}


def render(template: str, status: int = 200, /, **context: Any) -> Response:
    return HTMLResponse(TEMPLATES.get_template(template).render(context).encode(errors="replace"), status)


def redirect(path: str, **query: str) -> Response:
    return RedirectResponse(f"{path}?{urlencode(query)}" if query else path, 303)


class PageRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def answer(request: Request) -> Response:
            try:
                response = await handle(request)
            except Unauthorized:
                response = _to_sign_in(request)
            except SlotwiseError as error:
                response = _error_page(request, error.status, error.message)
            except FieldError as error:
                response = _error_page(request, 422, str(error))
            except RequestValidationError:
                response = _error_page(request, 404, "This address is not one of the dashboard's.")
            except Exception:
                log.exception("page failed", path=request.url.path[:200])
                response = _error_page(request, 500, "The cause is in Slotwise's log.")
            response.headers.update(_HEADERS)
            return response

        return answer


def page_router(prefix: str = "") -> APIRouter:
    return APIRouter(prefix=prefix, route_class=PageRoute)


def _to_sign_in(request: Request) -> Response:
    if request.method != "GET" or request.url.path == "/":
        return redirect("/sign-in")
    query = request.scope["query_string"].decode("latin-1")
    return redirect("/sign-in", next=quote(request.scope["path"]) + (f"?{query}" if query else ""))


def _error_page(request: Request, status: int, message: str) -> Response:
    """Inside the site's own frame, if the request got far enough to have one."""
    frame = request.state.visit.context() if hasattr(request.state, "visit") else {}
    title = _TITLES.get(status, "That did not work")
    is_shared = request.url.path.startswith("/shared")
    return render("error.html", status, **frame, title=title, message=message, is_shared=is_shared)
