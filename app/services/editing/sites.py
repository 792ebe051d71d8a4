"""Making, changing and deleting a site."""

from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from app.infra.db.database import Transaction
from app.infra.db.documents import ALWAYS, Conditions
from app.infra.errors import Conflict
from app.scheduling.model.consistency import check_slot
from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Site
from app.services.editing.slots import check_orders
from app.store.accounts import audit
from app.store.inventory.audiences import read_inventory
from app.store.inventory.counting import switch_counting
from app.store.inventory.former import keep_currency
from app.store.inventory.sites import (
    USUAL_MOVE_COST,
    ManagedSite,
    find_site,
    get_site,
    lookups_changed,
    problem_changed,
    site_columns,
)
from app.store.inventory.tables import sites
from app.store.ledger.closing import reopen
from app.store.ledger.stops import review_goals
from app.store.orders.book import read_book
from app.store.orders.service import retime_orders, reweigh_orders
from app.store.orders.withdrawals import review_creatives
from app.store.timeline.tables import plans, spans

_KEPT = (
    "currency",
    "planning_days",
    "rotate",
    "counting",
    "openrtb",
    "openrtb_cpm",
    "move_cost",
)  # Where a change leaves them out.


def put_site(tx: Transaction, site: Site, conditions: Conditions = ALWAYS) -> bool:
    """Returns whether the site is new."""
    left_out = set(_KEPT) - site.model_fields_set
    site = ManagedSite(**dict(site))
    before = find_site(tx, site.id, lock=True)
    conditions.check(before)
    fresh = site.model_copy(update={"move_cost": USUAL_MOVE_COST}) if "move_cost" in left_out else site
    if before is None and _insert_site(tx, fresh):
        return True
    if before is None:
        conditions.check(before := get_site(tx, site.id, lock=True))
    site = site.model_copy(update={name: getattr(before, name) for name in left_out})
    if site == before:
        return False
    if site.currency != before.currency:
        keep_currency(tx, before)
    for field in ("timezone", "period_minutes"):
        if getattr(site, field) != getattr(before, field):
            _change_grid(tx, site, field)
            break
    tx.execute(sites.update().where(sites.c.id == site.id).values(site_columns(site)))
    audit.record(tx, site.id, "site.change", [site.id])
    if site.counting != before.counting:
        switch_counting(tx, site.id, site.counting)
        review_goals(tx, site, [entry.number for entry in read_book(tx, site.id, ends_after=tx.now)])
    if site.counting != before.counting or (
        site.counting and (site.timezone, site.period_minutes) != (before.timezone, before.period_minutes)
    ):
        review_creatives(tx, site, read_book(tx, site.id, ends_after=tx.now))
    if site.rotate != before.rotate:
        check_orders(tx, site, read_inventory(tx, site.id), "rotate")
        reweigh_orders(tx, site)
    problem_changed(tx, site.id)
    lookups_changed(tx, site.id)
    return False


def delete_site(tx: Transaction, site_id: str, conditions: Conditions = ALWAYS) -> None:
    """Deletes all that the site holds too."""
    conditions.check(get_site(tx, site_id, lock=True))
    lookups_changed(tx, site_id)
    tx.execute(sites.delete().where(sites.c.id == site_id))
    audit.record(tx, site_id, "site.delete", [site_id])


def _insert_site(tx: Transaction, site: ManagedSite) -> bool:
    """False if another request made it first: until then there was no row to lock."""
    try:
        with tx.connection.begin_nested():
            tx.insert(sites, [{"id": site.id, **site_columns(site), "revision": 0, "publications": 0}])
    except IntegrityError:
        return False
    if site.counting:
        switch_counting(tx, site.id, True)
    audit.record(tx, site.id, "site.create", [site.id])
    lookups_changed(tx, site.id)
    return True


def _change_grid(tx: Transaction, site: ManagedSite, field: str) -> None:
    for table in (plans, spans):
        if tx.execute(select(table.c.site_id).where(table.c.site_id == site.id).limit(1)).first():
            raise Conflict("the period grid cannot change under a plan; make a new site instead", field=field)
    inventory = read_inventory(tx, site.id)
    for slot in inventory.slots.values():
        try:
            check_slot(site, slot)
        except FieldError as error:
            raise Conflict(f"the slot '{slot.id}' would no longer fit: {error}", field=field) from None
    retime_orders(tx, site)
    reopen(tx, site.id)
    check_orders(tx, site, inventory, field)
