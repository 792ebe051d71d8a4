"""What a job solves: one horizon's problem, the whole flights behind it, and what its plan will rest on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from sqlalchemy import select

from app.infra.db.database import Transaction
from app.scheduling.model.goals import History, OrderHistory
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Horizon, Objective
from app.scheduling.quoting.book import Book
from app.services.planning.basis import Basis, audience_terms, outside_digests
from app.services.planning.horizons import whole_horizon
from app.services.planning.reservations import count_publications
from app.services.planning.site_snapshot import SiteSnapshot
from app.store.inventory.sites import get_site
from app.store.inventory.slots import slot_terms
from app.store.inventory.tables import sites
from app.store.orders.book import Entry
from app.store.timeline.tables import plans


@dataclass(frozen=True, eq=False)
class Snapshot:
    horizon: Book  # What it holds is the plan to start from.
    whole: Book  # The promises, and the offers that outlast the horizon.
    basis: Basis
    orders: Mapping[str, tuple[int, str]]  # The number and terms of each order in either.
    published_until: int
    runs_ahead: bool  # Its site counts, so a line stops at its goal however much is planned.
    move_cost: float


def take_snapshot(
    tx: Transaction,
    site_id: str,
    horizon: Horizon,
    objective: Objective = "revenue",
    revenue_target: float | None = None,
    *,
    covers_changes: bool = False,
) -> Snapshot:
    """`horizon` is one that `resolve_horizon` gave."""
    site = get_site(tx, site_id)
    standing = SiteSnapshot(tx, site_id, Grid.of(site).instant(horizon.start))
    edges = standing.edges(horizon)
    record = standing.books.record
    now = standing.books.now
    start, end = int(edges[0]), int(edges[-1])
    entries = standing.before(end)
    history = standing.history(standing.entries, end)
    problem = standing.problem(horizon, entries).model_copy(
        update={"objective": objective, "revenue_target": revenue_target}
    )
    # Its old showings would win every tie, so an order that has changed is spread anew.
    changed = _changed_since_planned(tx, standing, entries)
    held = standing.held([entry for entry in entries if entry.number not in changed], edges)

    here = {entry.number for entry in entries}
    looked_at = [
        entry
        for entry in standing.entries
        if _is_promise(entry, history.get(entry.order.id), entry.number in here)
        or (entry.number in here and standing.grid.floor(entry.ends_at) > end)
    ]
    since = standing.grid.floor(now)
    changes = select(sites.c.changes, sites.c.last_change_at).where(sites.c.id == site_id)
    basis = Basis(
        taken_at=now,
        grid=(standing.site.timezone, standing.site.period_minutes),
        publications=count_publications(tx, site_id),
        since=since,
        orders={entry.number: (entry.order.id, entry.terms) for entry in entries},
        slots={slot.id: slot_terms(slot) for slot in standing.slots.values()},
        outside=outside_digests(record.keys, record.rows[record.shown & (record.rows["starts"] >= since)], start, end),
        audiences=audience_terms(standing.audiences),
        later_orders={entry.number: entry.terms for entry in looked_at if entry.number not in here},
        covers=tuple(tx.execute(changes).one()) if covers_changes else None,
    )
    orders = {entry.order.id: (entry.number, entry.terms) for entry in (*entries, *looked_at)}
    whole = _whole_flights(standing, horizon, looked_at, history)
    return Snapshot(
        Book(problem, history, held), whole, basis, orders, standing.published_until, site.counting, site.move_cost
    )


def _is_promise(entry: Entry, past: OrderHistory | None, is_in_horizon: bool) -> bool:
    """In a horizon's problem an offer that is published for after it counts as one too, as it cannot run in part."""
    return entry.order.must_run or (past is not None and (past.begun or (past.promised and is_in_horizon)))


def _whole_flights(standing: SiteSnapshot, horizon: Horizon, entries: Sequence[Entry], near: History) -> Book:
    book = standing.book(whole_horizon(standing.problem(horizon, entries)), entries)
    history = dict(book.history)
    for entry in entries:
        if (past := near.get(entry.order.id)) and past.promised and not (past.begun or entry.order.must_run):
            usual = OrderHistory(standing.start, begun=False)
            history[entry.order.id] = replace(history.get(entry.order.id, usual), promised=True, claims=past.claims)
    return replace(book, history=history)


def _changed_since_planned(tx: Transaction, standing: SiteSnapshot, entries: Sequence[Entry]) -> set[int]:
    record = standing.books.record
    amended = [entry for entry in entries if entry.number in record.amended]
    live = {span.plan_id for span in record.spans if span.schedule.ends_at > standing.start} if amended else set()
    changed = set()
    for stored in tx.execute(select(plans.c.basis).where(plans.c.id.in_(live))).scalars():
        then = Basis.model_validate_json(stored).orders
        changed |= {entry.number for entry in amended if entry.number in then and then[entry.number][1] != entry.terms}
    return changed
