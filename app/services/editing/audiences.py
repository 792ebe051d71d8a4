"""Replacing a site's audiences."""

from app.infra.db.database import Transaction
from app.infra.db.documents import ALWAYS, Conditions
from app.scheduling.model.consistency import check_audiences
from app.services.editing.slots import check_orders
from app.store.accounts import audit
from app.store.inventory.audiences import AudienceList, read_inventory
from app.store.inventory.sites import get_site, lookups_changed, problem_changed
from app.store.inventory.tables import sites
from app.store.orders.service import reweigh_orders


def put_audiences(tx: Transaction, site_id: str, audiences: AudienceList, conditions: Conditions = ALWAYS) -> None:
    """An error's field begins with the audience's position."""
    site = get_site(tx, site_id, lock=True)
    before = read_inventory(tx, site_id)
    conditions.check(AudienceList(before.audiences))
    check_audiences(audiences.root)
    if audiences.root == before.audiences:
        return
    check_orders(tx, site, before._replace(audiences=audiences.root), "audiences")
    stored = audiences.model_dump_json() if audiences.root else None
    tx.execute(sites.update().where(sites.c.id == site_id).values(audiences=stored))
    if [(each.id, each.match) for each in audiences.root] != [(each.id, each.match) for each in before.audiences]:
        tx.execute(sites.update().where(sites.c.id == site_id).values(audiences_since=tx.now))
    audit.record(tx, site_id, "audiences.change", [audience.id for audience in audiences.root])
    reweigh_orders(tx, site)
    problem_changed(tx, site_id)
    lookups_changed(tx, site_id)
