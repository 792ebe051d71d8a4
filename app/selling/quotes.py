"""Whether a draft, or a change to an order, can be sold."""

from dataclasses import replace
from itertools import count
from typing import NamedTuple

from pydantic import Field

from app.db.database import Database, Transaction
from app.editing.lines import identified
from app.inventory.audiences import Inventory, read_inventory
from app.inventory.sites import ManagedSite, get_site
from app.orders.book import BookedOrder, Entry, entries_by_id
from app.orders.service import check_bookable
from app.orders.versions import Version, reach_of
from app.planning.history import order_history
from app.planning.standing import Standing
from app.scheduling.model import fields as f
from app.scheduling.model.goals import OrderHistory
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order
from app.scheduling.sales.book import Book
from app.scheduling.sales.quote import Quote, try_draft
from app.selling.desk import read_for_sale, turn


class Draft(BookedOrder):
    """An order that need not have an id yet."""

    id: f.Id = Field(default="draft", description="The id of an order in the book quotes this as a change to it.")


class Question(NamedTuple):
    standing: Standing
    book: Book
    draft: Order
    past: OrderHistory | None


def quote_order(db: Database, site_id: str, draft: Order) -> Quote:
    """Takes the database, not a transaction: it lets go of that before the long part."""
    with turn(db, site_id):
        with db.reading() as tx:
            _, book, draft, past = read_question(tx, get_site(tx, site_id), draft)
        return try_draft(book, draft, past)[0]


def read_question(tx: Transaction, site: ManagedSite, draft: Order) -> Question:
    check_bookable(site, read_inventory(tx, site.id), draft)
    assert draft.end is not None
    ends_at, is_named = Grid.of(site).instant(draft.end, is_end=True), "id" in draft.model_fields_set
    entry = entries_by_id(tx, site.id, [draft.id]).get(draft.id) if is_named else None
    if entry and entry.state == "cancelled":
        entry = None  # It can never run again, so the draft is a new order.
    draft = identified(tx, site, entry, draft) if entry else draft
    standing, book = read_for_sale(tx, site, ends_at, [draft], [entry] if entry else [])
    if not is_named:
        taken = {order.id for order in book.problem.orders}
        draft = draft.model_copy(update={"id": next(name for n in count() if (name := f"draft-{n}") not in taken)})
    return Question(standing, book, draft, entry and _past_if_changed(standing, book, entry, draft))


def _past_if_changed(standing: Standing, book: Book, entry: Entry, draft: Order) -> OrderHistory | None:
    account, now = standing.books.accounts[entry.number], standing.books.now
    reach = reach_of(standing.site, Inventory(standing.slots, standing.audiences), draft)
    changed = replace(account, versions=[*account.versions, Version(now, draft, True, standing.start, reach=reach)])
    end = int(standing.edges(book.problem.horizon)[-1])
    return order_history(standing.books, entry._replace(order=draft), changed, standing.start, end)
