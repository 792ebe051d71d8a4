"""A live site at one moment: its book, its ledger, and what is published and reserved. Jobs and sales start here."""

from collections.abc import Sequence

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Ints
from app.scheduling.model.goals import History
from app.scheduling.model.naming import Named
from app.scheduling.model.periods import Grid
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
        record = self.books.record
        keys: list[tuple[int, str, str]] = list(record.keys)
        shown = record.rows[record.shown]
        crowds = [each.audiences for each in record.crowds]
        rotates = np.array([each.rotates for each in record.crowds])[shown["crowd"]]
        whole = np.column_stack([shown["key"], shown["starts"]])[~rotates]
        turns = np.column_stack([shown[name][rotates] for name in ("key", "starts", "crowd", "low", "high")])
        if reservation:
            is_seen = np.isin([number for number, _, _ in keys], reservation.seen)

            def merged(published: Ints, reserved: Ints, *shifts: int) -> Ints:
                starts = published[:, 1]
                stays = ~is_seen[published[:, 0]] | (starts < reservation.starts_at) | (starts >= reservation.ends_at)
                return np.concatenate([published[stays], reserved[reserved[:, 1] >= reservation.starts_at] + shifts])

            whole, turns = (
                merged(whole, reservation.whole, len(keys), 0),
                merged(turns, reservation.turns, len(keys), 0, len(crowds), 0, 0),
            )
            keys = [*keys, *reservation.keys]
            crowds = [*crowds, *reservation.crowds]
        ids = {entry.number: entry.order.id for entry in entries}
        is_wanted = np.array([number in ids for number, _, _ in keys], bool)
        whole, turns = (
            rows[is_wanted[rows[:, 0]] & (rows[:, 1] >= edges[0]) & (rows[:, 1] < edges[-1])] for rows in (whole, turns)
        )
        whole[:, 1], turns[:, 1] = np.searchsorted(edges, whole[:, 1]), np.searchsorted(edges, turns[:, 1])
        used, turns[:, 2] = np.unique(turns[:, 2], return_inverse=True)
        names = [(ids.get(number, ""), line, slot) for number, line, slot in keys]
        return Named(names, [crowds[each] for each in used.tolist()], whole, turns)
