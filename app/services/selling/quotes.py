"""Whether a draft, or a change to an order, can be sold."""

from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field, field_validator

from app.infra.db.database import Database, Transaction
from app.scheduling.model import fields as f
from app.scheduling.model.goals import OrderHistory
from app.scheduling.model.periods import Grid
from app.scheduling.model.wording import listed
from app.scheduling.problem import Order
from app.scheduling.quoting.book import Book, Layout
from app.scheduling.quoting.break_even import MOST_PLACEMENTS, break_even
from app.scheduling.quoting.quote import Quote, priced, try_draft, with_draft
from app.services.editing.lines import identified
from app.services.planning.history import order_history
from app.services.planning.site_snapshot import SiteSnapshot
from app.services.selling.quote_lock import quote_lock
from app.services.selling.sale_book import read_for_sale
from app.services.selling.shortfalls import made_shorter
from app.store.inventory.audiences import Inventory, read_inventory
from app.store.inventory.sites import ManagedSite, get_site
from app.store.orders.book import BookedOrder, Entry, entries_by_id
from app.store.orders.checks import check_bookable
from app.store.orders.versions import Version, reach_of
from app.store.timeline.service import published_rates


class Draft(BookedOrder):
    """An order that need not have an id or a price yet."""

    id: f.Id = Field(default="draft", description="The id of an order in the book quotes this as a change to it.")

    @field_validator("lines", mode="before")
    @classmethod
    def _needs_no_price(cls, lines: Any) -> Any:
        def filled(line: Any) -> Any:
            lacks = isinstance(line, dict) and line.get("impressions") is not None and line.get("cpm") is None
            return line | {"cpm": 0} if lacks else line

        return [filled(line) for line in lines] if isinstance(lines, list) else lines


class QuoteInput(NamedTuple):
    snapshot: SiteSnapshot
    book: Book
    draft: Order
    past: OrderHistory | None  # Of the order that the draft would change.


def quote_order(db: Database, site_id: str, draft: Order) -> Quote:
    """Takes the database, not a transaction: it lets go of that before the long part."""
    with quote_lock(db, site_id):
        with db.reading() as tx:
            quote_input = read_quote_input(tx, get_site(tx, site_id), draft)
            snapshot, book, draft, past = quote_input
            rates = published_rates(tx, site_id, snapshot.start)
            placements = sum(len(line.slots) for entry in snapshot.entries for line in entry.order.lines)
            is_small = placements <= MOST_PLACEMENTS
            # Offers that are left out count too: they could take room that the draft would make others give up.
            whole = snapshot.book(book.problem.horizon, snapshot.entries) if is_small else book
        quote, _layout = work_out(quote_input)
        if quote.answer == "does_not_fit":
            return quote
        costs = break_even(with_draft(whole, draft, past).instance(), rates, has_whole_book=is_small)
        return quote if costs is None else priced(quote, costs)


def work_out(quote_input: QuoteInput) -> tuple[Quote, Layout]:
    """The quote, and where everything would then lie.

    The search fits a draft into the periods that are left. A promise that is changed may also be owed more than those,
    or its showings may clash with another promise's, so for it the whole book is compared before and after.
    """
    snapshot, book, draft, past = quote_input
    quote, layout = try_draft(book, draft, past)
    if quote.answer == "does_not_fit" or past is None or not past.promised:
        return quote, layout
    assert draft.end is not None
    if snapshot.grid.instant(draft.end, is_end=True) <= snapshot.books.now:
        return _refused(quote, "Its end has passed, so it would stop at once.", is_proven=True), layout
    shorter = made_shorter(book, layout)
    if set(shorter) - {draft.id}:
        # Both sides of a clash have lost their showings. The others keep theirs if the draft starts with none.
        quote, layout = try_draft(_without(book, draft.id), draft, past)
        shorter = [] if quote.answer == "does_not_fit" else made_shorter(book, layout)
    if shorter:
        quote = _refused(quote, f"{listed(shorter)} could then not be kept in full.", is_proven=False)
    return quote, layout


def _refused(quote: Quote, reason: str, *, is_proven: bool) -> Quote:
    return quote.model_copy(update={"answer": "does_not_fit", "proven_impossible": is_proven, "reason": reason})


def _without(book: Book, order_id: str) -> Book:
    others = [order for order in book.problem.orders if order.id != order_id]
    instance = book.instance()
    is_other = np.array([order.id != order_id for order in book.problem.orders])
    held = book.held.on(instance).where(lambda placement, _: is_other[instance.placement_order[placement]])
    return replace(book, problem=book.problem.model_copy(update={"orders": others}), held=Layout(instance, held).held)


def read_quote_input(tx: Transaction, site: ManagedSite, draft: Order) -> QuoteInput:
    check_bookable(site, read_inventory(tx, site.id), draft)
    assert draft.end is not None
    ends_at = Grid.of(site).instant(draft.end, is_end=True)
    is_named = "id" in draft.model_fields_set
    entry = entries_by_id(tx, site.id, [draft.id]).get(draft.id) if is_named else None
    if entry and entry.state == "cancelled":
        entry = None  # It can never run again, so the draft is a new order.
    if entry:
        draft = identified(tx, site, entry, draft)
    snapshot, book = read_for_sale(tx, site, ends_at, [draft], [entry] if entry else [])
    if not is_named:
        taken = {order.id for order in book.problem.orders}
        names = (f"draft-{number}" for number in count())
        draft = draft.model_copy(update={"id": next(name for name in names if name not in taken)})
    past = _past_if_changed(snapshot, book, entry, draft) if entry else None
    return QuoteInput(snapshot, book, draft, past)


def _past_if_changed(snapshot: SiteSnapshot, book: Book, entry: Entry, draft: Order) -> OrderHistory | None:
    account = snapshot.books.accounts[entry.number]
    now = snapshot.books.now
    reach = reach_of(snapshot.site, Inventory(snapshot.slots, snapshot.audiences), draft)
    changed = replace(account, versions=[*account.versions, Version(now, draft, True, snapshot.start, reach=reach)])
    end = int(snapshot.edges(book.problem.horizon)[-1])
    return order_history(snapshot.books, entry._replace(order=draft), changed, snapshot.start, end)
