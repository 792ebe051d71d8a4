"""Beacons are documented here, but `middleware.fast_beacons` answers them before they reach the router."""

import asyncio
from contextlib import suppress
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Path, Request, Response
from fastapi.responses import RedirectResponse

from app.infra.errors import NotFound, TooSlow, Unavailable
from app.services.serving.tickets import TicketSubject, stamp_of
from app.services.tracking import bids
from app.services.tracking.links import target_of
from app.services.tracking.status import CountingReport, counting_report
from app.web.addresses import header, site_address
from app.web.bodies import parse, reply
from app.web.cors import for_origin
from app.web.dependencies import Db, Lookups, Name, Reporter, read_at_most, runtime_of
from app.web.middleware.fast_beacons import UNCACHED, take, ticket_of
from app.web.openapi import json_body

router = APIRouter(prefix="/v1/sites/{site}", tags=["counting"])
_KEYLESS: dict[str, Any] = {"security": [{}]}
_BID_REQUEST = {"id": "1", "imp": [{"id": "home-top", "banner": {"format": [{"w": 728, "h": 90}]}}]}
Text = Annotated[str, Path(description="As a lookup gave it.")]


@router.post("/beacons/{ticket}", include_in_schema=False)
@router.get("/beacons/{ticket}", status_code=204, openapi_extra=_KEYLESS)
async def count_impression(request: Request, catalog: Lookups, site: Name, ticket: Text) -> None:
    """An ad's `beacon`, to be requested once it has rendered. `POST` does the same. No key is needed."""
    counter = runtime_of(request).counter
    signer, found = ticket_of(counter, catalog.view(site), ticket)
    take(counter, signer, "beacon", found, request.scope)


@router.head("/links/{ticket}", include_in_schema=False)
@router.get("/links/{ticket}", status_code=302, response_class=RedirectResponse, openapi_extra=_KEYLESS)
async def follow_link(request: Request, db: Db, catalog: Lookups, site: Name, ticket: Text) -> Response:
    """An ad's `link`. It redirects to the creative's `click_url`, also where the click does not count."""
    counter = runtime_of(request).counter
    view = catalog.view(site)
    signer, found = ticket_of(counter, view, ticket)
    claim = TicketSubject.decode(found.claim.decode())
    if claim.order in view.orders:  # It is in memory.
        target = target_of(db, view, claim)
    else:
        target = await runtime_of(request).aside(target_of, db, view, claim)
    with suppress(Unavailable):
        take(counter, signer, "link", found, request.scope)
    return RedirectResponse(target, 302, UNCACHED)


@router.post(
    "/openrtb",
    responses={200: {"content": {"application/json": {"schema": {"type": "object"}}}}, 204: {"description": "No bid."}},
    openapi_extra=_KEYLESS | json_body(bids.BidRequest, _BID_REQUEST),
)
async def answer_bid_request(request: Request, catalog: Lookups, site: Name) -> Response:
    """An OpenRTB 2.x request for one page. No key is needed, and it is a 404 unless the site has `openrtb`."""
    runtime = runtime_of(request)
    scope = request.scope
    _check_bids(catalog, site)
    asked = parse(bids.BidRequest, await _bid_body(request))
    now = runtime.db.clock()
    answers = catalog.current(site, now)
    country = header(scope, (runtime.settings.country_header or "").lower().encode())
    response, views = bids.bid(answers, asked, country, site_address(scope, runtime.settings, site), now)
    if signer := answers.signer:
        with suppress(Unavailable):
            for claim in views:
                if ticket := signer.read(signer.sign(claim, stamp_of(now))):
                    take(runtime.counter, signer, "beacon", ticket, scope)
    answer = reply(response) if response else Response(status_code=204)
    answer.headers.update(for_origin(scope))
    return answer


@router.options("/openrtb", include_in_schema=False)
async def allow_bid_request(request: Request, catalog: Lookups, site: Name) -> Response:
    _check_bids(catalog, site)
    allowed = {"access-control-allow-methods": "POST", "access-control-allow-headers": "Content-Type"}
    return Response(status_code=204, headers=for_origin(request.scope) | allowed | {"access-control-max-age": "86400"})


@router.get("/reports/counting")
def get_counting_report(
    key: Reporter, db: Db, site: Name, start: date | None = None, end: date | None = None
) -> CountingReport:
    """Views by slot, what was left out and why, and what the site still lacks. By default for today."""
    with db.reading() as tx:
        return counting_report(tx, site, start, end)


async def _bid_body(request: Request) -> bytes:
    """One that trickled in would keep its place among those under way for ever."""
    try:
        async with asyncio.timeout(bids.MOST_SECONDS):
            return await read_at_most(request, bids.MOST_BYTES)
    except TimeoutError:
        raise TooSlow(f"did not arrive within {bids.MOST_SECONDS} s", field="body") from None


def _check_bids(catalog: Lookups, site: str) -> None:
    if not catalog.view(site).site.openrtb:
        raise NotFound(f"the site '{site}' does not answer bid requests", field="openrtb")
