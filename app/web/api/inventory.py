from fastapi import APIRouter, Request, Response

from app.infra.db.documents import Added
from app.infra.db.paging import Page
from app.scheduling.problem import Slot
from app.services.editing import slots as editing
from app.store.inventory import sites, slots
from app.store.inventory.audiences import AudienceList, all_audiences
from app.store.inventory.sites import ManagedSite
from app.store.inventory.slots import GivenSlot
from app.web.bodies import add_batch, reply_page, resource
from app.web.dependencies import Body, Db, Name, Paged, Reader, Writer
from app.web.examples import SLOTS
from app.web.openapi import json_body, unchanged

router = APIRouter(prefix="/v1/sites", tags=["inventory"])


@router.get("", response_model=Page[ManagedSite])
def list_sites(key: Reader, db: Db, paging: Paged) -> Response:
    with db.reading() as tx:
        return reply_page(sites.list_sites(tx, key.site, paging))


@router.get("/{site}", response_model=ManagedSite)
def get_site(key: Reader, db: Db, site: Name) -> Response:
    with db.reading() as tx:
        return resource(sites.get_site(tx, site))


@router.post(
    "/{site}/slots",
    status_code=201,
    response_model=Slot | list[Slot],
    responses=unchanged(Slot | list[Slot]),
    openapi_extra=json_body(GivenSlot | list[GivenSlot], SLOTS),
)
def add_slots(key: Writer, db: Db, body: Body, site: Name, request: Request) -> Response:
    """One slot or a list, all or nothing. A known id with other content is a 409."""

    def add(batch: list[GivenSlot]) -> Added[Slot]:
        with db.writing(key.actor) as tx:
            settings = sites.get_site(tx, site)
            return editing.add_slots(tx, site, [slot.on(settings) for slot in batch])

    return add_batch(GivenSlot, body, add, request.url.path)


@router.get("/{site}/slots", response_model=Page[Slot])
def list_slots(key: Reader, db: Db, site: Name, paging: Paged) -> Response:
    with db.reading() as tx:
        return reply_page(slots.list_slots(tx, site, paging))


@router.get("/{site}/slots/{slot}", response_model=Slot)
def get_slot(key: Reader, db: Db, site: Name, slot: Name) -> Response:
    with db.reading() as tx:
        return resource(slots.get_slot(tx, site, slot))


@router.get("/{site}/audiences", response_model=AudienceList)
def get_audiences(key: Reader, db: Db, site: Name) -> Response:
    """The whole list."""
    with db.reading() as tx:
        return resource(AudienceList(all_audiences(tx, sites.get_site(tx, site).id)))
