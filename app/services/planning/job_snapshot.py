"""What a job solves: one horizon's problem, the whole flights behind it, and what its plan will rest on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from app.infra.db.database import Transaction
from app.scheduling.model.goals import History, OrderHistory
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Horizon, Objective
from app.scheduling.quoting.book import Book
from app.services.planning.basis import Basis, audience_terms, outside_digests
from app.services.planning.horizons import whole_horizon
from app.services.planning.site_snapshot import SiteSnapshot
from app.store.inventory.revisions import count_publications, read_coverage
from app.store.inventory.sites import get_site
from app.store.inventory.slots import slot_terms
from app.store.orders.book import Entry
from app.store.timeline.service import plan_bases


@dataclass(frozen=True, eq=False)
class JobSnapshot:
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
) -> JobSnapshot:
    """`horizon` is one that `resolve_horizon` gave."""
    site = get_site(tx, site_id)
    snapshot = SiteSnapshot(tx, site_id, Grid.of(site).instant(horizon.start))
    edges = snapshot.edges(horizon)
    record = snapshot.books.record
    now = snapshot.books.now
    start, end = int(edges[0]), int(edges[-1])
    entries = snapshot.before(end)
    history = snapshot.history(snapshot.entries, end)
    problem = snapshot.problem(horizon, entries).model_copy(
        update={"objective": objective, "revenue_target": revenue_target}
    )
    # Its old showings would win every tie, so an order that has changed is spread anew.
    changed = _changed_since_planned(tx, snapshot, entries)
    # With what is reserved, since a booking has already worked out which published showings make way for it.
    held = snapshot.held([entry for entry in entries if entry.number not in changed], edges, snapshot.reservation)

    in_horizon = {entry.number for entry in entries}
    followed_to_end = [
        entry
        for entry in snapshot.entries
        if _is_promise(entry, history.get(entry.order.id), entry.number in in_horizon)
        or (entry.number in in_horizon and snapshot.grid.floor(entry.ends_at) > end)
    ]
    since = snapshot.grid.floor(now)
    still_open = record.rows[record.shown & (record.rows["starts"] >= since)]
    basis = Basis(
        taken_at=now,
        grid=(snapshot.site.timezone, snapshot.site.period_minutes),
        publications=count_publications(tx, site_id),
        since=since,
        orders={entry.number: (entry.order.id, entry.terms) for entry in entries},
        slots={slot.id: slot_terms(slot) for slot in snapshot.slots.values()},
        outside=outside_digests(record.keys, still_open, start, end),
        audiences=audience_terms(snapshot.audiences),
        later_orders={entry.number: entry.terms for entry in followed_to_end if entry.number not in in_horizon},
        covers=read_coverage(tx, site_id).marker if covers_changes else None,
    )
    orders = {entry.order.id: (entry.number, entry.terms) for entry in (*entries, *followed_to_end)}
    whole = _whole_flights(snapshot, horizon, followed_to_end, history)
    return JobSnapshot(
        Book(problem, history, held), whole, basis, orders, snapshot.published_until, site.counting, site.move_cost
    )


def _is_promise(entry: Entry, past: OrderHistory | None, is_in_horizon: bool) -> bool:
    """In a horizon's problem an offer that is published for after it counts as one too, as it cannot run in part."""
    if entry.order.must_run:
        return True
    return past is not None and (past.begun or (past.promised and is_in_horizon))


def _whole_flights(snapshot: SiteSnapshot, horizon: Horizon, entries: Sequence[Entry], near: History) -> Book:
    """An offer that counts as a promise in `near`, the history of the horizon, counts as one in this book too."""
    book = snapshot.book(whole_horizon(snapshot.problem(horizon, entries)), entries)
    history = dict(book.history)
    for entry in entries:
        if (past := near.get(entry.order.id)) and past.promised and not (past.begun or entry.order.must_run):
            usual = OrderHistory(snapshot.start, begun=False)
            history[entry.order.id] = replace(history.get(entry.order.id, usual), promised=True, claims=past.claims)
    return replace(book, history=history)


def _changed_since_planned(tx: Transaction, snapshot: SiteSnapshot, entries: Sequence[Entry]) -> set[int]:
    record = snapshot.books.record
    amended = [entry for entry in entries if entry.number in record.amended]
    live = {span.plan_id for span in record.spans if span.schedule.ends_at > snapshot.start} if amended else set()
    changed = set()
    for stored in plan_bases(tx, live):
        terms_then = Basis.model_validate_json(stored).order_terms
        changed |= {entry.number for entry in amended if terms_then.get(entry.number, entry.terms) != entry.terms}
    return changed
