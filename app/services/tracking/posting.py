"""Adding batches to the ledger. Each ticket counts once, whichever processes it reached and however often."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import select

from app.infra.db.database import Transaction, in_chunks
from app.scheduling.model.periods import DAY, Grid
from app.services.serving.tickets import Signer, TicketSubject
from app.services.tracking.batches import ID_DIGITS, Batch, Kind
from app.services.tracking.spool import KEEP_SECONDS
from app.services.tracking.tables import left_out, seen, writers
from app.store.inventory.counting import find_secret
from app.store.inventory.sites import ManagedSite, find_site
from app.store.ledger.closing import close_soon
from app.store.ledger.counted import CountKey, ViewKey, add_counts, add_views
from app.store.ledger.stops import count_down

_ID_BYTES = ID_DIGITS // 2
_SEEN_SECONDS = 2 * DAY  # Longer than any ticket counts, with room for batches that an outage has held up.
_SECONDS_A_QUERY = 50  # Each second's row of `seen` may be large.


class _SiftedTickets(NamedTuple):
    """The tickets of one claim and second."""

    kind: Kind
    issued_at: int
    claim: str
    new: int
    repeats: int


def post_batches(tx: Transaction, site_id: str, batches: Sequence[Batch]) -> None:
    """They are one writer's, in order."""
    site = find_site(tx, site_id, lock=True)
    secret = find_secret(tx, site_id)
    writer = batches[0].writer
    if site is None or secret is None or Signer(secret).name != batches[0].signer:
        return
    last = tx.execute(select(writers.c.batch).where(writers.c.site_id == site_id, writers.c.name == writer)).scalar()
    batches = [batch for batch in batches if batch.number > (last or 0)]
    if not batches:
        return
    tx.upsert(writers, [{"site_id": site_id, "name": writer, "batch": batches[-1].number, "wrote_at": tx.now}])
    grid = Grid.of(site)
    fresh = Counter[tuple[Kind, str]]()
    not_counted = Counter[tuple[int, str]]()
    for kind, issued_at, claim, new, repeats in _sift(tx, site_id, batches):
        if new:
            fresh[kind, claim] += new
        if repeats:
            not_counted[grid.local(issued_at).toordinal(), "repeat"] += repeats
    for at, reason, requests in (each for batch in batches for each in batch.left_out):
        not_counted[grid.local(at).toordinal(), reason] += requests
    rows = [
        {"site_id": site_id, "date": day, "reason": reason, "requests": requests}
        for (day, reason), requests in not_counted.items()
    ]
    tx.upsert(left_out, rows, adding=["requests"])
    _add(tx, site, fresh)


def forget_old(tx: Transaction, site_id: str) -> None:
    tx.execute(seen.delete().where(seen.c.site_id == site_id, seen.c.issued_at < int(tx.now) - _SEEN_SECONDS))
    tx.execute(writers.delete().where(writers.c.site_id == site_id, writers.c.wrote_at < tx.now - 2 * KEEP_SECONDS))


def _sift(tx: Transaction, site_id: str, batches: Sequence[Batch]) -> Iterator[_SiftedTickets]:
    """Tells new tickets from repeats, and stores them as seen."""
    by_second = defaultdict(list)
    for kind, issued_at, claim, digits in (each for batch in batches for each in batch.tickets):
        by_second[issued_at, kind].append((claim, _split(bytes.fromhex(digits))))
    for seconds in in_chunks(sorted(by_second), _SECONDS_A_QUERY):
        query = select(seen).where(seen.c.site_id == site_id, seen.c.issued_at.in_({at for at, _ in seconds}))
        query = query.where(seen.c.kind.in_({kind for _, kind in seconds}))
        stored = {(row.issued_at, row.kind): row.tickets for row in tx.execute(query)}
        rows = []
        for issued_at, kind in seconds:
            known = set(_split(stored.get((issued_at, kind), b"")))
            for claim, ids in by_second[issued_at, kind]:
                before = len(known)
                known.update(ids)
                new = len(known) - before
                yield _SiftedTickets(kind, issued_at, claim, new, len(ids) - new)
            rows.append({"site_id": site_id, "issued_at": issued_at, "kind": kind, "tickets": b"".join(known)})
        tx.upsert(seen, rows)


def _split(ids: bytes) -> list[bytes]:
    return [ids[at : at + _ID_BYTES] for at in range(0, len(ids), _ID_BYTES)]


def _add(tx: Transaction, site: ManagedSite, fresh: Counter[tuple[Kind, str]]) -> None:
    impressions = Counter[CountKey]()
    clicks = Counter[CountKey]()
    views = Counter[ViewKey]()
    by_line = Counter[tuple[int, str]]()
    for (kind, text), number in fresh.items():
        claim = TicketSubject.decode(text)
        if kind == "beacon" and claim.is_view:
            views[ViewKey(claim.slot, claim.starts_at, claim.audience)] += number
        if not claim.order:  # The slot had no ad.
            continue
        key = CountKey(claim.starts_at, claim.order, claim.line, claim.slot, claim.audience)
        if kind == "beacon":
            impressions[key] += number
            by_line[claim.order, claim.line] += number
        else:
            clicks[key] += number
    add_counts(tx, site.id, impressions, clicks)
    add_views(tx, site.id, views)
    if impressions or clicks:
        close_soon(tx, site.id, min(key.starts_at for key in (*impressions, *clicks)))
        count_down(tx, site, by_line)
