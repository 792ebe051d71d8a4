"""Batches into the ledger, each ticket once, whichever processes it reached and however often."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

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
from app.store.ledger.stops import count_down
from app.store.ledger.tables import counts, views

_ID_BYTES = ID_DIGITS // 2
_SEEN_SECONDS = 2 * DAY  # Longer than any ticket counts, with room for batches that an outage has held up.
_COUNT_KEY = ("starts_at", "order_number", "line_id", "slot_id", "audience")


def post_batches(tx: Transaction, site_id: str, batches: Sequence[Batch]) -> None:
    """They are one writer's, in order."""
    site = find_site(tx, site_id, lock=True)
    secret = find_secret(tx, site_id)
    writer = batches[0].writer
    if site is None or secret is None or Signer(secret).name != batches[0].signer:
        return
    last = tx.execute(select(writers.c.batch).where(writers.c.site_id == site_id, writers.c.name == writer)).scalar()
    if not (batches := [batch for batch in batches if batch.number > (last or 0)]):
        return
    tx.upsert(writers, [{"site_id": site_id, "name": writer, "batch": batches[-1].number, "wrote_at": tx.now}])
    grid = Grid.of(site)
    fresh = Counter[tuple[Kind, str]]()
    tally = Counter[tuple[int, str]]()
    for kind, issued_at, claim, new, repeats in _sorted_out(tx, site_id, batches):
        fresh[kind, claim] += new
        if repeats:
            tally[grid.local(issued_at).toordinal(), "repeat"] += repeats
    for at, reason, requests in (each for batch in batches for each in batch.left_out):
        tally[grid.local(at).toordinal(), reason] += requests
    rows = [{"site_id": site_id, "date": day, "reason": reason, "requests": n} for (day, reason), n in tally.items()]
    tx.upsert(left_out, rows, adding=["requests"])
    _add(tx, site, +fresh)


def forget_old(tx: Transaction, site_id: str) -> None:
    tx.execute(seen.delete().where(seen.c.site_id == site_id, seen.c.issued_at < int(tx.now) - _SEEN_SECONDS))
    tx.execute(writers.delete().where(writers.c.site_id == site_id, writers.c.wrote_at < tx.now - 2 * KEEP_SECONDS))


def _sorted_out(tx: Transaction, site_id: str, batches: Sequence[Batch]) -> Iterator[tuple[Kind, int, str, int, int]]:
    """For each claim of a second: how many of its tickets are new, and how many are repeats."""
    by_second = defaultdict(list)
    for kind, issued_at, claim, digits in (each for batch in batches for each in batch.tickets):
        by_second[issued_at, kind].append((claim, _split(bytes.fromhex(digits))))
    for seconds in in_chunks(sorted(by_second), 50):
        query = select(seen).where(seen.c.site_id == site_id, seen.c.issued_at.in_({at for at, _ in seconds}))
        query = query.where(seen.c.kind.in_({kind for _, kind in seconds}))
        stored = {(row.issued_at, row.kind): row.tickets for row in tx.execute(query)}
        rows = []
        for issued_at, kind in seconds:
            known = set(_split(stored.get((issued_at, kind), b"")))
            for claim, ids in by_second[issued_at, kind]:
                before = len(known)
                known.update(ids)
                yield kind, issued_at, claim, len(known) - before, len(ids) - (len(known) - before)
            rows.append({"site_id": site_id, "issued_at": issued_at, "kind": kind, "tickets": b"".join(known)})
        tx.upsert(seen, rows)


def _split(ids: bytes) -> list[bytes]:
    return [ids[at : at + _ID_BYTES] for at in range(0, len(ids), _ID_BYTES)]


def _add(tx: Transaction, site: ManagedSite, fresh: Counter[tuple[Kind, str]]) -> None:
    by_showing = defaultdict[tuple[int, int, str, str, str], Counter[Kind]](Counter)
    by_slot = Counter[tuple[str, int, str]]()
    by_line = Counter[tuple[int, str]]()
    for (kind, text), number in fresh.items():
        claim = TicketSubject.decode(text)
        if claim.order:
            by_showing[claim.starts_at, claim.order, claim.line, claim.slot, claim.audience][kind] += number
        if kind == "beacon":
            by_slot[claim.slot, claim.starts_at, claim.audience] += number * claim.is_view
            by_line[claim.order, claim.line] += number * bool(claim.order)
    rows = [
        dict(
            zip(_COUNT_KEY, key, strict=True),
            site_id=site.id,
            impressions=n["beacon"],
            clicks=n["link"],
            is_posted=False,
        )
        for key, n in by_showing.items()
    ]
    tx.upsert(counts, rows, adding=["impressions", "clicks"])
    rows = [
        {"site_id": site.id, "slot_id": slot, "starts_at": start, "audience": audience, "views": number}
        for (slot, start, audience), number in (+by_slot).items()
    ]
    tx.upsert(views, rows, adding=["views"])
    if by_showing:
        close_soon(tx, site.id, min(by_showing)[0])
        count_down(tx, site, +by_line)
