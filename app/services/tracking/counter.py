"""One API process's counts: gathered in memory, spooled twice a second, and sent on to the ledger."""

import secrets
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import chain, count
from threading import Lock

from app.infra.db.database import Database
from app.infra.errors import Unavailable
from app.infra.periodic import for_each_site
from app.infra.settings import Settings
from app.services.serving.catalog import Catalog
from app.services.serving.tickets import Signer, Ticket
from app.services.tracking.batches import ID_DIGITS, LIFETIMES, Batch, Kind
from app.services.tracking.posting import post_batches
from app.services.tracking.screening import Headers, Reason, Screen
from app.services.tracking.spool import Spool

SPOOL_SECONDS = 0.5
_MOST_GATHERED = 500_000  # Only a disk that has stalled lets so many wait.


class _Gathered:
    def __init__(self) -> None:
        self.tickets = defaultdict[tuple[Kind, int, bytes], list[bytes]](list)
        self.left_out = defaultdict[tuple[int, Reason], int](int)


class Counter:
    def __init__(self, db: Database, catalog: Catalog, settings: Settings) -> None:
        self._db = db
        self._catalog = catalog
        self._spool = Spool(settings.folder / "counts")
        self._screen = Screen(settings.burst_limit)
        self._writer = secrets.token_hex(8)
        self._numbers = count(1)
        self._gathered = defaultdict[str, _Gathered](_Gathered)
        self._size = 0
        self._gathering = Lock()
        self._spooling = Lock()
        self._sending = Lock()

    def take(self, signer: Signer, kind: Kind, ticket: Ticket, method: str, headers: Headers, address: str) -> None:
        """Counts the request, or tallies why not. Only the database can tell a repeat."""
        now = self._db.clock()
        is_expired = now > ticket.issued_at + LIFETIMES[kind]
        reason = self._screen.reason(method, headers, address, now)
        if reason is None and is_expired:
            reason = "expired"
        if reason:
            self.leave_out(signer, reason)
            return
        if self._spool.is_full or self._size >= _MOST_GATHERED:
            raise Unavailable("Counts can reach neither the database nor the disk.")
        with self._gathering:
            ids = self._gathered[signer.name].tickets[kind, ticket.issued_at, ticket.claim]
            ids.append(ticket.signature[:ID_DIGITS])
            self._size += 1

    def leave_out(self, signer: Signer, reason: Reason) -> None:
        minute = int(self._db.clock()) // 60 * 60
        with self._gathering:
            self._gathered[signer.name].left_out[minute, reason] += 1

    def spool(self, then: Callable[[], None] = lambda: None) -> None:
        """Writes what is gathered to the spool, and calls `then` if there was any. It never waits for the database."""
        with self._spooling:
            with self._gathering:
                gathered = self._gathered
                self._gathered = defaultdict(_Gathered)
                self._size = 0
            for signer, own in gathered.items():
                tickets = [
                    (kind, at, claim.decode(), b"".join(ids).decode()) for (kind, at, claim), ids in own.tickets.items()
                ]
                left_out: list[tuple[int, str, int]] = [(*key, requests) for key, requests in own.left_out.items()]
                self._spool.put(Batch(signer, self._writer, next(self._numbers), tickets, left_out))
        if gathered:
            then()

    def send(self) -> None:
        with self._sending:
            served = self._catalog.sites()
            site_of = {each.view.signer.name: site_id for site_id, each in served.items() if each.view.signer}
            waiting = defaultdict[str, list[Iterator[list[Batch]]]](list)  # By site, for each of its writers.
            for signer, parts in self._spool.waiting(self._writer):
                if signer in site_of:
                    waiting[site_of[signer]].append(parts)

            def send_site(site_id: str) -> None:
                for batches in chain.from_iterable(waiting[site_id]):
                    with self._db.writing() as tx:
                        post_batches(tx, site_id, batches)
                    self._spool.remove(batches)

            for_each_site(waiting, send_site)

    def flush(self) -> None:
        self.spool()
        self.send()

    def prune(self) -> None:
        self._spool.prune()
