from fastapi import APIRouter, Response

from app.scheduling.problem import Slot
from app.services.editing import orders, sites, slots
from app.services.editing.audiences import put_audiences
from app.services.editing.traffic import TrafficRequest, learn_traffic
from app.store.inventory.audiences import AudienceList
from app.store.inventory.sites import ManagedSite, get_site
from app.store.inventory.slots import GivenSlot
from app.store.orders.book import BookedOrder, get_order
from app.web.bodies import parse, parse_named, resource
from app.web.dependencies import Admin, Body, Conditional, Db, Name, Writer
from app.web.examples import AUDIENCES, ORDER, SITE, SLOTS
from app.web.openapi import json_body, put_body

router = APIRouter(prefix="/v1/sites")


@router.put(
    "/{site}",
    response_model=ManagedSite,
    responses={201: {"model": ManagedSite}},
    tags=["inventory"],
    openapi_extra=put_body(ManagedSite, SITE),
)
def put_site(key: Writer, db: Db, body: Body, site: Name, conditions: Conditional) -> Response:
    """Creates or changes a site. Its time zone and period length cannot change once it has a plan.

    `currency`, `planning_days`, `rotate`, `counting`, `openrtb` and `openrtb_cpm` stay where they are left out.
    """
    wanted = parse_named(ManagedSite, body if body.strip() else b"{}", site)
    with db.writing(key.actor) as tx:
        created = sites.put_site(tx, wanted, conditions)
        return resource(get_site(tx, site), created=created)


@router.delete("/{site}", status_code=204, tags=["inventory"])
def delete_site(key: Admin, db: Db, site: Name, conditions: Conditional) -> None:
    """Deletes the site with all its slots, orders, jobs, plans and delivery."""
    with db.writing(key.actor) as tx:
        sites.delete_site(tx, site, conditions)


@router.put(
    "/{site}/slots/{slot}",
    response_model=Slot,
    responses={201: {"model": Slot}},
    tags=["inventory"],
    openapi_extra=put_body(GivenSlot, SLOTS[0]),
)
def put_slot(key: Writer, db: Db, body: Body, site: Name, slot: Name, conditions: Conditional) -> Response:
    given = parse_named(GivenSlot, body, slot)
    with db.writing(key.actor) as tx:
        wanted = given.on(get_site(tx, site))
        return resource(wanted, created=slots.put_slot(tx, site, wanted, conditions))


@router.delete("/{site}/slots/{slot}", status_code=204, tags=["inventory"])
def delete_slot(key: Writer, db: Db, site: Name, slot: Name, conditions: Conditional) -> None:
    """A 409 while an order that may still run uses it."""
    with db.writing(key.actor) as tx:
        slots.delete_slot(tx, site, slot, conditions)


@router.put(
    "/{site}/audiences",
    response_model=AudienceList,
    tags=["inventory"],
    openapi_extra=json_body(AudienceList, AUDIENCES),
)
def replace_audiences(key: Writer, db: Db, body: Body, site: Name, conditions: Conditional) -> Response:
    """The whole list. A 409 if it leaves out one that an order which may still run has bought."""
    wanted = parse(AudienceList, body)
    with db.writing(key.actor) as tx:
        put_audiences(tx, site, wanted, conditions)
    return resource(wanted)


@router.post(
    "/{site}/slots/{slot}/learn-traffic",
    response_model=Slot,
    tags=["delivery"],
    openapi_extra=json_body(TrafficRequest, {"days": 28}, required=False),
)
def learn_slot_traffic(key: Writer, db: Db, body: Body, site: Name, slot: Name) -> Response:
    """Sets the slot's `traffic` from the views or impressions that were counted in it."""
    request = parse(TrafficRequest, body)
    with db.writing(key.actor) as tx:
        return resource(learn_traffic(tx, site, slot, request))


@router.put(
    "/{site}/orders/{order}",
    response_model=BookedOrder,
    responses={201: {"model": BookedOrder}},
    tags=["orders"],
    openapi_extra=put_body(BookedOrder, ORDER),
)
def put_order(key: Writer, db: Db, body: Body, site: Name, order: Name, conditions: Conditional) -> Response:
    """A new creative or a shorter flight reaches lookups with no solve."""
    wanted = parse_named(BookedOrder, body, order)
    with db.writing(key.actor) as tx:
        created = orders.put_order(tx, site, wanted, conditions)
        return resource(get_order(tx, site, order), created=created)
