"""Links that show one advertiser's report to whoever has them. Like a key, a link is stored only as its hash."""

import secrets
from typing import NamedTuple

from sqlalchemy import select

from app.infra.db.database import Transaction
from app.infra.db.schema import new_id
from app.infra.errors import NotFound
from app.services.reports.tables import report_links
from app.store.accounts import audit
from app.store.accounts.keys import hash_of
from app.store.inventory.sites import get_site


class Link(NamedTuple):
    id: str
    site_id: str
    advertiser: str
    created_at: float


_OPEN = select(*(report_links.c[name] for name in Link._fields)).where(report_links.c.revoked_at.is_(None))


def create_link(tx: Transaction, site_id: str, advertiser: str) -> str:
    """Returns its secret."""
    get_site(tx, site_id, lock=True)
    link = Link(new_id("link"), site_id, advertiser, tx.now)
    secret = secrets.token_urlsafe(32)
    tx.insert(report_links, [{**link._asdict(), "secret_hash": hash_of(secret)}])
    audit.record(tx, site_id, "link.create", [link.id])
    return secret


def open_links(tx: Transaction, site_id: str, advertiser: str | None = None) -> list[Link]:
    query = _OPEN.where(report_links.c.site_id == site_id).order_by(report_links.c.number)
    return [Link(*row) for row in tx.execute(query) if advertiser in (None, row.advertiser)]


def link_of(tx: Transaction, secret: str) -> Link:
    row = tx.execute(_OPEN.where(report_links.c.secret_hash == hash_of(secret))).first()
    if row is None:
        raise NotFound("This link is not known, or has been revoked. Ask the publisher for a new one.")
    return Link(*row)


def revoke_link(tx: Transaction, site_id: str, link_id: str) -> Link:
    own = (report_links.c.site_id == site_id, report_links.c.id == link_id)
    row = tx.execute(_OPEN.where(*own)).first()
    if row is None:
        raise NotFound("this site has no such link")
    tx.execute(report_links.update().where(*own).values(revoked_at=tx.now))
    audit.record(tx, site_id, "link.revoke", [link_id])
    return Link(*row)
