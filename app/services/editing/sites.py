"""Making, changing and deleting a site."""

from app.infra.db.database import Transaction
from app.infra.db.documents import ALWAYS, Conditions
from app.scheduling.problem import Site
from app.services.editing.consequences import follow_edit
from app.services.editing.edit import BeforeAndAfter, Edit
from app.store.inventory.sites import (
    USUAL_MOVE_COST,
    ManagedSite,
    find_site,
    get_site,
    insert_site,
    remove_site,
    update_site,
)

_KEPT_IF_LEFT_OUT = {"currency", "planning_days", "rotate", "counting", "openrtb", "openrtb_cpm", "move_cost"}


def put_site(tx: Transaction, site: Site, conditions: Conditions = ALWAYS) -> bool:
    """Returns whether the site is new."""
    left_out = _KEPT_IF_LEFT_OUT - site.model_fields_set
    wanted = ManagedSite(**dict(site))
    before = find_site(tx, site.id, lock=True)
    conditions.check(before)
    if before is None:
        new = wanted.model_copy(update={"move_cost": USUAL_MOVE_COST}) if "move_cost" in left_out else wanted
        if insert_site(tx, new):
            follow_edit(tx, Edit(new, settings=BeforeAndAfter(None, new)))
            return True
        before = get_site(tx, site.id, lock=True)  # Another request has just made it.
        conditions.check(before)
    after = wanted.model_copy(update={name: getattr(before, name) for name in left_out})
    if after != before:
        update_site(tx, after)
        follow_edit(tx, Edit(after, settings=BeforeAndAfter(before, after)))
    return False


def delete_site(tx: Transaction, site_id: str, conditions: Conditions = ALWAYS) -> None:
    """Deletes all that the site holds too."""
    site = get_site(tx, site_id, lock=True)
    conditions.check(site)
    remove_site(tx, site_id)
    follow_edit(tx, Edit(site, settings=BeforeAndAfter(site, None)))
