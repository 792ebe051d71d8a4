"""Every site's view, kept up to date by polling. News of a change only makes the next poll come sooner."""

from contextlib import suppress
from dataclasses import dataclass
from threading import Lock

from sqlalchemy import select

from app.infra.db.database import Database, News, Transaction
from app.infra.errors import NotFound, Unavailable
from app.scheduling.model.periods import Period
from app.services.serving.answers import Answers
from app.services.serving.views import SiteView, load_view
from app.store.inventory.tables import sites

POLL_SECONDS = 0.5
_LOCK_SECONDS = 10
_LONGEST_NAME_ECHOED = 64


@dataclass(slots=True)
class LookupCounts:
    """Plain numbers, which only the event loop changes. A Prometheus counter would take a lock in each lookup."""

    lookups: int = 0
    slots: int = 0
    empty_slots: int = 0


@dataclass(slots=True)
class Served:
    """A view, and its answers for the period that was last asked for."""

    number: int  # The site's. A new site that takes a deleted one's id has another.
    revision: int  # It rises with each change that lookups must see.
    view: SiteView
    tally: LookupCounts
    answers: Answers | None = None

    def current(self, now: float) -> Answers:
        answers = self.answers
        if answers is None or not answers.starts_at <= now < answers.ends_at:
            answers = Answers.ahead(self.view, Period.at(self.view.grid, now))
            answers.signer = self.view.signer if self.view.site.counting else None
            self.answers = answers
        return answers


class Catalog:
    def __init__(self, db: Database) -> None:
        self._db = db
        self._lock = Lock()
        self._sites: dict[str, Served] = {}
        self.refreshed_at: float | None = None
        self.refused = 0  # Lookups that were answered with an error.

    def served(self, site_id: str) -> Served:
        served = self._sites.get(site_id)
        if served is not None:
            return served
        if self.refreshed_at is None:
            raise Unavailable("The published plans have not been loaded yet.")
        raise NotFound(f"there is no site '{site_id[:_LONGEST_NAME_ECHOED]}'", field="site")

    def current(self, site_id: str, now: float) -> Answers:
        """From memory alone."""
        return self.served(site_id).current(now)

    def view(self, site_id: str) -> SiteView:
        return self.served(site_id).view

    def sites(self) -> dict[str, Served]:
        return self._sites.copy()

    def age(self, now: float) -> float:
        return max(0, now - (self.refreshed_at or 0))

    def refresh(self) -> None:
        """The lock keeps a slow reader from replacing a newer view with an older one."""
        if not self._lock.acquire(timeout=_LOCK_SECONDS):
            raise Unavailable("The database is slow to answer.")
        try:
            with self._db.reading() as tx:
                self._load(tx)
        finally:
            self._lock.release()

    def catch_up(self) -> None:
        """Lets a caller who has just made or seen a change find it in this process's lookups."""
        with suppress(Unavailable):
            self.refresh()

    def hear(self, news: News) -> None:
        if news.sites:
            self.catch_up()

    def _load(self, tx: Transaction) -> None:
        rows = tx.execute(select(sites.c.id, sites.c.number, sites.c.revision)).all()
        for gone in self._sites.keys() - {row.id for row in rows}:
            del self._sites[gone]
        for site_id, number, revision in rows:
            before = self._sites.get(site_id)
            known = before.view if before and before.number == number else None
            # A view lacks what had ended before it was loaded, so a clock that has stepped far back needs a new one.
            if before and known and before.revision == revision and tx.now >= known.since:
                continue
            view = load_view(tx, site_id, known)
            self._sites[site_id] = Served(number, revision, view, before.tally if before else LookupCounts())
        self.refreshed_at = tx.now
