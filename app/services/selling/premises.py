"""What a check of a site's room rests on, in a form that is quick to read again under the site's lock.

Changes that cannot turn a yes into a no are left out, so that a busy site does not restart every check: orders'
names and creatives, new slots, offers that hold no room, and the site's own counts, which only lessen what is owed.
"""

from collections.abc import Collection
from typing import NamedTuple, Self

from sqlalchemy import select

from app.infra.db.database import Transaction
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Audience, Slot
from app.services.planning.horizons import resolve_horizon
from app.services.planning.tables import reservations
from app.store.accounts.tables import audit
from app.store.inventory.audiences import read_inventory
from app.store.inventory.sites import ManagedSite
from app.store.orders.book import active_outlines, entries_by_number, rows_by_id


class _ExactPremises(NamedTuple):
    """Any change to one of these outdates the check."""

    site: ManagedSite
    audiences: list[Audience]
    running_period: int  # With the next, an offer may begin to run, and so become a promise.
    first_for_sale: str
    last_plan_or_counts: int | None
    reservation: bytes | None
    subjects: dict[str, tuple[int, int, str]]  # The number, version and state of the orders that are to be written.


class Premises(NamedTuple):
    exact: _ExactPremises
    slots: dict[str, Slot]
    active_orders: dict[int, str]  # Their terms, by number.

    @classmethod
    def read(cls, tx: Transaction, site: ManagedSite, subjects: Collection[str]) -> Self:
        """Call it before the book is read, so that a period which begins in between counts as a change."""
        slots, audiences = read_inventory(tx, site.id)
        running_period = Grid.of(site).floor(tx.now)
        rows = rows_by_id(tx, site.id, subjects).values()
        exact = _ExactPremises(
            site=site,
            audiences=audiences,
            running_period=running_period,
            first_for_sale=resolve_horizon(tx, site, None, site.lead_seconds).start,
            last_plan_or_counts=_last_plan_or_counts(tx, site.id),
            reservation=_stored_reservation(tx, site.id),
            subjects={row.id: (row.number, row.version, row.state) for row in rows},
        )
        active_orders = {each.number: each.terms for each in active_outlines(tx, site.id, running_period)}
        return cls(exact, slots, active_orders)

    def still_hold(self, tx: Transaction, site: ManagedSite, subjects: Collection[str], holders: set[int]) -> bool:
        """`holders` are the numbers of the orders that held room in the check. The caller holds the site's lock."""
        now = self.read(tx, site, subjects)
        if now.exact != self.exact or not self.slots.items() <= now.slots.items():
            return False
        changed = {number for number, _terms in self.active_orders.items() ^ now.active_orders.items()}
        if changed & holders:
            return False
        for entry in entries_by_number(tx, changed & now.active_orders.keys()).values():
            is_resumed = entry.number not in self.active_orders and entry.version > 1  # It may have run before.
            if entry.order.must_run or is_resumed:
                return False
        return True


def _last_plan_or_counts(tx: Transaction, site_id: str) -> int | None:
    """The audit log's latest entry for a publication or for reported counts.

    Only the log tells reported counts from other changes. Both kinds of entry are written under the site's lock, so a
    later one always has a higher number.
    """
    is_wanted = (audit.c.site_id == site_id) & audit.c.action.in_(("plan.publish", "delivery.report"))
    return tx.execute(select(audit.c.number).where(is_wanted).order_by(audit.c.number.desc()).limit(1)).scalar()


def _stored_reservation(tx: Transaction, site_id: str) -> bytes | None:
    return tx.execute(select(reservations.c.reservation).where(reservations.c.site_id == site_id)).scalar()
