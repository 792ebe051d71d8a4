"""Replacing a site's audiences."""

from app.infra.db.database import Transaction
from app.infra.db.documents import ALWAYS, Conditions
from app.scheduling.model.consistency import check_audiences
from app.services.editing.consequences import follow_edit
from app.services.editing.edit import BeforeAndAfter, Edit
from app.store.inventory.audiences import AudienceList, all_audiences, update_audiences
from app.store.inventory.sites import get_site


def put_audiences(tx: Transaction, site_id: str, audiences: AudienceList, conditions: Conditions = ALWAYS) -> None:
    """An error's field begins with the audience's position."""
    site = get_site(tx, site_id, lock=True)
    before = all_audiences(tx, site_id)
    conditions.check(AudienceList(before))
    check_audiences(audiences.root)
    if audiences.root != before:
        update_audiences(tx, site_id, audiences)
        follow_edit(tx, Edit(site, audiences=BeforeAndAfter(before, audiences.root)))
