"""A live site at one moment: its book, its ledger, and what is published and reserved. Jobs and sales start here."""

from collections.abc import Container, Sequence
from itertools import compress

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
        ids = {entry.number: entry.order.id for entry in entries}
        keys: list[tuple[int, str, str]] = list(record.keys)
        crowds = [each.audiences for each in record.crowds]
        # The record is large and wide, so its rows are chosen first, and only the columns that are needed are copied.
        key = record.rows["key"].copy()
        starts = record.rows["starts"].copy()
        is_chosen = record.shown & _is_wanted(keys, ids)[key] & (starts >= edges[0]) & (starts < edges[-1])
        if reservation:
            is_seen = np.isin([number for number, _, _ in keys], reservation.seen)
            is_chosen &= ~(is_seen[key] & (starts >= reservation.starts_at) & (starts < reservation.ends_at))
        rotates = np.array([each.rotates for each in record.crowds])[record.rows["crowd"]]
        # With the columns of `Named`, but `PERIOD` has the period's start until it is numbered below.
        whole = np.column_stack([column[is_chosen & ~rotates] for column in (key, starts)])
        columns = key, starts, record.rows["crowd"], record.rows["low"], record.rows["high"]
        turns = np.column_stack([column[is_chosen & rotates] for column in columns])
        if reservation:
            is_wanted = _is_wanted(reservation.keys, ids)
            since = max(reservation.starts_at, int(edges[0]))
            reserved_whole = _chosen(reservation.whole, is_wanted, since, int(edges[-1]))
            reserved_turns = _chosen(reservation.turns, is_wanted, since, int(edges[-1]))
            reserved_whole[:, PLACEMENT] += len(keys)
            reserved_turns[:, PLACEMENT] += len(keys)
            reserved_turns[:, SEGMENT] += len(crowds)
            whole = np.concatenate([whole, reserved_whole])
            turns = np.concatenate([turns, reserved_turns])
            keys = [*keys, *reservation.keys]
            crowds = [*crowds, *reservation.crowds]
        for rows in (whole, turns):
            rows[:, PERIOD] = np.searchsorted(edges, rows[:, PERIOD])
        is_used = np.bincount(turns[:, SEGMENT], minlength=len(crowds)) > 0
        turns[:, SEGMENT] = (np.cumsum(is_used) - 1)[turns[:, SEGMENT]]
        names = [(ids.get(number, ""), line, slot) for number, line, slot in keys]
        return Named(names, list(compress(crowds, is_used)), whole, turns)


def _is_wanted(keys: Sequence[tuple[int, str, str]], numbers: Container[int]) -> Bools:
    """[key] Whether its order is one of these."""
    return np.array([number in numbers for number, _, _ in keys], bool)


def _chosen(reserved: Ints, is_wanted: Bools, start: int, end: int) -> Ints:
    """A copy of the rows of the wanted keys, in the periods that begin in [start, end)."""
    starts = reserved[:, PERIOD]
    rows: Ints = reserved[is_wanted[reserved[:, PLACEMENT]] & (starts >= start) & (starts < end)]
    return rows
