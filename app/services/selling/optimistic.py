"""Checking a change with no lock on the site, and storing it only if the check still holds.

The lock is taken just to compare the check's premises and to store. So other writers do not wait for the check, and of
two sellers who want the last room, in any processes, the second sees the first.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from app.infra.db.database import Actor, Database, Transaction
from app.services.selling.premises import Premises
from app.services.selling.quote_lock import quote_lock
from app.store.inventory.sites import ManagedSite, get_site

S = TypeVar("S")
T = TypeVar("T")
TRIES_WITHOUT_LOCK = 3


@dataclass(frozen=True)
class Approval(Generic[T]):
    """A change that has passed its check."""

    store: Callable[[Transaction], T]
    holders: set[int] = field(default_factory=set)  # The numbers of the orders that held room in the check.


def check_then_store(
    db: Database,
    actor: Actor,
    site_id: str,
    subjects: Collection[str],
    read: Callable[[Transaction, ManagedSite], S],
    check: Callable[[S], Approval[T]],
) -> T:
    """`subjects` are the ids of the orders to be written. `check` is the long part, and raises to refuse the change.

    A refusal needs no lock: it was true when the site was read, and stores nothing.
    """
    with quote_lock(db, site_id):
        for _ in range(TRIES_WITHOUT_LOCK):
            with db.reading() as tx:
                site = get_site(tx, site_id)
                premises = Premises.read(tx, site, subjects)
                found = read(tx, site)
            approval = check(found)
            with db.writing(actor) as tx:
                site = get_site(tx, site_id, lock=True)
                if premises.still_hold(tx, site, subjects, approval.holders):
                    return approval.store(tx)
            del found, approval  # Or the next try would have two books in memory.
        # The site changes faster than it can be checked, so this once its other writers wait.
        with db.writing(actor) as tx:
            site = get_site(tx, site_id, lock=True)
            return check(read(tx, site)).store(tx)
