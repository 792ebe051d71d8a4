from fastapi import APIRouter, Request, Response

from app.db.documents import Added
from app.db.paging import Page
from app.inventory import service, sites, slots
from app.inventory.sites import ManagedSite
from app.scheduling.problem import Slot
from app.web.bodies import add_batch, parse_named, reply_page, resource
from app.web.dependencies import Admin, Body, Db, IfMatch, Name, Paged, Reader, Writer
from app.web.openapi import json_body, put_body, unchanged

router = APIRouter(prefix="/v1/sites", tags=["inventory"])
SITE = {"timezone": "Europe/Berlin", "period_minutes": 60, "currency": "EUR"}
SLOTS = [
    {"id": "home-top", "page": "home", "price": 25, "traffic": 4000},
    {"id": "home-rail", "page": "home", "capacity": 900, "price": 0.05, "traffic": 4000},
]


@router.get("", response_model=Page[ManagedSite])
def list_sites(key: Reader, db: Db, paging: Paged) -> Response:
    with db.reading() as tx:
        return reply_page(sites.list_sites(tx, key.site, paging))


@router.put(
    "/{site}",
    response_model=ManagedSite,
    responses={201: {"model": ManagedSite}},
    openapi_extra=put_body(ManagedSite, SITE),
)
def put_site(key: Writer, db: Db, body: Body, site: Name, if_match: IfMatch = None) -> Response:
    """Creates or changes a site. Its time zone and period length cannot change once it has a plan."""
    wanted = parse_named(ManagedSite, body if body.strip() else b"{}", site)
    with db.writing(key.actor) as tx:
        return resource(wanted, created=service.put_site(tx, wanted, if_match))


@router.get("/{site}", response_model=ManagedSite)
def get_site(key: Reader, db: Db, site: Name) -> Response:
    with db.reading() as tx:
        return resource(sites.get_site(tx, site))


@router.delete("/{site}", status_code=204)
def delete_site(key: Admin, db: Db, site: Name, if_match: IfMatch = None) -> None:
    """Deletes the site with all its slots, orders, jobs, plans and delivery."""
    with db.writing(key.actor) as tx:
        service.delete_site(tx, site, if_match)


@router.post(
    "/{site}/slots",
    status_code=201,
    response_model=Slot | list[Slot],
    responses=unchanged(Slot | list[Slot]),
    openapi_extra=json_body(Slot | list[Slot], SLOTS),
)
def add_slots(key: Writer, db: Db, body: Body, site: Name, request: Request) -> Response:
    """One slot or a list, all or nothing. A known id with other content is a 409."""

    def add(batch: list[Slot]) -> Added[Slot]:
        with db.writing(key.actor) as tx:
            return service.add_slots(tx, site, batch)

    return add_batch(Slot, body, add, request.url.path)


@router.get("/{site}/slots", response_model=Page[Slot])
def list_slots(key: Reader, db: Db, site: Name, paging: Paged) -> Response:
    with db.reading() as tx:
        return reply_page(slots.list_slots(tx, site, paging))


@router.get("/{site}/slots/{slot}", response_model=Slot)
def get_slot(key: Reader, db: Db, site: Name, slot: Name) -> Response:
    with db.reading() as tx:
        return resource(slots.get_slot(tx, site, slot))


@router.put(
    "/{site}/slots/{slot}",
    response_model=Slot,
    responses={201: {"model": Slot}},
    openapi_extra=put_body(Slot, SLOTS[0]),
)
def put_slot(key: Writer, db: Db, body: Body, site: Name, slot: Name, if_match: IfMatch = None) -> Response:
    wanted = parse_named(Slot, body, slot)
    with db.writing(key.actor) as tx:
        return resource(wanted, created=service.put_slot(tx, site, wanted, if_match))


@router.delete("/{site}/slots/{slot}", status_code=204)
def delete_slot(key: Writer, db: Db, site: Name, slot: Name, if_match: IfMatch = None) -> None:
    """A 409 while an order that may still run uses it."""
    with db.writing(key.actor) as tx:
        service.delete_slot(tx, site, slot, if_match)
