"""Answers beacons ahead of the router, in pure ASGI, from memory."""

from starlette.types import ASGIApp, Receive, Scope, Send

from app.infra.errors import NotFound, SlotwiseError
from app.services.serving.answers import BEACONS
from app.services.serving.catalog import Catalog
from app.services.serving.tickets import Signer, Ticket
from app.services.serving.views import SiteView
from app.services.tracking.batches import Kind
from app.services.tracking.counter import Counter
from app.web.addresses import client_of, path_of
from app.web.middleware.fast_lookups import reply
from app.web.problems import problem_of

UNCACHED = {"cache-control": "no-store", "access-control-allow-origin": "*", "x-robots-tag": "noindex, nofollow"}
_UNCACHED = [(name.encode(), value.encode()) for name, value in UNCACHED.items()]


class FastBeacons:
    def __init__(self, app: ASGIApp, catalog: Catalog, counter: Counter) -> None:
        self._app = app
        self._catalog = catalog
        self._counter = counter

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and BEACONS in scope["path"] and scope["method"] in ("GET", "POST", "HEAD"):
            match path_of(scope).split("/"):
                case ["", "v1", "sites", site, "beacons", text]:
                    try:
                        signer, ticket = ticket_of(self._counter, self._catalog.view(site), text)
                        take(self._counter, signer, "beacon", ticket, scope)
                    except SlotwiseError as error:
                        return await problem_of(error, UNCACHED)(scope, receive, send)
                    return await reply(send, 204, _UNCACHED, b"")
        return await self._app(scope, receive, send)


def ticket_of(counter: Counter, view: SiteView, text: str) -> tuple[Signer, Ticket]:
    """Checks the signature of a beacon or a link. A forgery is noted, and refused."""
    if view.signer:
        if ticket := view.signer.read(text.encode(errors="replace")):
            return view.signer, ticket
        counter.leave_out(view.signer, "forged")
    raise NotFound("is not one that this site has issued", field="ticket")


def take(counter: Counter, signer: Signer, kind: Kind, ticket: Ticket, scope: Scope) -> None:
    """Hands the request to the counter, which decides whether it counts."""
    counter.take(signer, kind, ticket, scope["method"], scope["headers"], client_of(scope))
