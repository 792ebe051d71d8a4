"""A live site at one moment: its book, its ledger, and what is published and reserved. Jobs and sales start here."""

from collections.abc import Sequence

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.model.goals import History
from app.scheduling.model.naming import Named
from app.scheduling.model.periods import Grid
from app.scheduling.model.turns import PERIOD, PLACEMENT, SEGMENT
from app.scheduling.problem import Horizon, Problem
from app.scheduling.quoting.book import Book
from app.services.planning.history import history_of
from app.services.planning.reservations import Reservation, read_reservation
from app.store.inventory.audiences import read_inventory
from app.store.inventory.sites import get_site
from app.store.ledger.books import Books
from app.store.orders.book import Entry, read_book
from app.store.timeline.timeline import published_until


class SiteSnapshot:
    """Paused, cancelled and ended orders are no part of it."""

    def __init__(self, tx: Transaction, site_id: str, start: int, also: Sequence[Entry] = ()) -> None:
        """From the instant `start` on. The ledger is also read for the orders in `also`."""
        self.site = get_site(tx, site_id).plain()
        self.start = start
        self.slots, self.audiences = read_inventory(tx, site_id)
        self.grid = Grid.of(self.site)
        self.entries = read_book(tx, site_id, states=("active",), ends_after=max(start, tx.now))
        self.books = Books.now_for(tx, self.site, [*self.entries, *also])
        self.reservation = read_reservation(tx, site_id)
        self.published_until = published_until(tx, site_id)

    def edges(self, horizon: Horizon) -> Ints:
        return self.grid.periods(self.start, horizon.periods).edges

    def before(self, end: int) -> list[Entry]:
        """The orders whose flights start before this."""
        return [entry for entry in self.entries if not entry.order.start or self.grid.instant(entry.order.start) < end]

    def holds_room(self, entry: Entry) -> bool:
        """Whether it is a promise, or has anything published or reserved."""
        is_promise = entry.order.must_run or self.books.accounts[entry.number].has_run
        is_reserved = self.reservation is not None and entry.number in self.reservation.expected
        return is_promise or is_reserved or bool(len(self.books.ahead(entry.number)))

    def problem(self, horizon: Horizon, entries: Sequence[Entry]) -> Problem:
        orders = [entry.order for entry in entries]
        return Problem(
            site=self.site, horizon=horizon, audiences=self.audiences, slots=list(self.slots.values()), orders=orders
        )

    def history(self, entries: Sequence[Entry], end: int) -> History:
        return history_of(self.books, entries, self.start, end)

    def book(self, horizon: Horizon, entries: Sequence[Entry]) -> Book:
        """With all that these orders hold, reserved or published."""
        edges = self.edges(horizon)
        held = self.held(entries, edges, self.reservation)
        return Book(self.problem(horizon, entries), self.history(entries, int(edges[-1])), held)

    def held(self, entries: Sequence[Entry], edges: Ints, reservation: Reservation | None = None) -> Named:
        """The published showings of these orders in these periods. Reserved ones replace them, if that is given."""
        record = self.books.record
        keys: list[tuple[int, str, str]] = list(record.keys)
        crowds = [each.audiences for each in record.crowds]
        shown = record.rows[record.shown]
        rotates = np.array([each.rotates for each in record.crowds])[shown["crowd"]]
        # With the columns of `Named`, but `PERIOD` has the period's start until `_within` numbers it.
        whole = np.column_stack([shown["key"], shown["starts"]])[~rotates]
        turns = np.column_stack([shown[name][rotates] for name in ("key", "starts", "crowd", "low", "high")])
        if reservation:
            is_seen = np.isin([number for number, _, _ in keys], reservation.seen)
            reserved_whole = _still_reserved(reservation.whole, reservation, len(keys))
            reserved_turns = _still_reserved(reservation.turns, reservation, len(keys))
            reserved_turns[:, SEGMENT] += len(crowds)
            whole = np.concatenate([_not_replaced(whole, reservation, is_seen), reserved_whole])
            turns = np.concatenate([_not_replaced(turns, reservation, is_seen), reserved_turns])
            keys = [*keys, *reservation.keys]
            crowds = [*crowds, *reservation.crowds]
        ids = {entry.number: entry.order.id for entry in entries}
        is_wanted = np.array([number in ids for number, _, _ in keys], bool)
        whole = _within(whole, is_wanted, edges)
        turns = _within(turns, is_wanted, edges)
        used_crowds, renumbered = np.unique(turns[:, SEGMENT], return_inverse=True)
        turns[:, SEGMENT] = renumbered
        names = [(ids.get(number, ""), line, slot) for number, line, slot in keys]
        return Named(names, [crowds[crowd] for crowd in used_crowds.tolist()], whole, turns)


def _still_reserved(reserved: Ints, reservation: Reservation, first_key: int) -> Ints:
    """A copy of the rows that still hold, with their keys numbered on from `first_key`."""
    rows = reserved[reserved[:, PERIOD] >= reservation.starts_at]
    rows[:, PLACEMENT] += first_key
    return rows


def _not_replaced(published: Ints, reservation: Reservation, is_seen: Bools) -> Ints:
    """`is_seen` says for each key whether the reservation took its order into account."""
    starts = published[:, PERIOD]
    is_during = (starts >= reservation.starts_at) & (starts < reservation.ends_at)
    is_replaced: Bools = is_seen[published[:, PLACEMENT]] & is_during
    return published[~is_replaced]


def _within(showings: Ints, is_wanted: Bools, edges: Ints) -> Ints:
    """The rows of the wanted keys in these periods, with each period's number in place of its start."""
    starts = showings[:, PERIOD]
    rows: Ints = showings[is_wanted[showings[:, PLACEMENT]] & (starts >= edges[0]) & (starts < edges[-1])]
    rows[:, PERIOD] = np.searchsorted(edges, rows[:, PERIOD])
    return rows
