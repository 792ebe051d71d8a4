"""What a site that counts keeps beside its settings."""

import secrets

import orjson
from sqlalchemy import select

from app.infra.db.database import Transaction
from app.scheduling.model.flights import FOREVER
from app.store.inventory.revisions import lookups_changed
from app.store.inventory.tables import sites


def counting_spans(tx: Transaction, site_id: str) -> list[tuple[float, float]]:
    """From when to when it counted, so that the switch never changes the past."""
    stored = tx.execute(select(sites.c.counting_spans).where(sites.c.id == site_id)).scalar()
    return [(start, end) for start, end in orjson.loads(stored or "[]")]


def switch_counting(tx: Transaction, site_id: str, is_on: bool) -> None:
    spans = [(start, min(end, tx.now)) for start, end in counting_spans(tx, site_id)]
    if is_on:
        spans.append((tx.now, FOREVER))
    tx.execute(sites.update().where(sites.c.id == site_id).values(counting_spans=orjson.dumps(spans).decode()))
    make_secret(tx, site_id)


def find_secret(tx: Transaction, site_id: str) -> str | None:
    return tx.execute(select(sites.c.secret).where(sites.c.id == site_id)).scalar()


def make_secret(tx: Transaction, site_id: str) -> str:
    """Returns the site's secret, which is made if it has none. The caller holds the site's lock."""
    if (secret := find_secret(tx, site_id)) is None:
        secret = secrets.token_hex(32)
        tx.execute(sites.update().where(sites.c.id == site_id).values(secret=secret))
        lookups_changed(tx, site_id)
    return secret
