"""Every site's view, kept up to date by polling. News of a change only makes the next poll come sooner."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from threading import Lock

from app.infra.db.database import Database, News
from app.infra.errors import NotFound, Unavailable
from app.infra.periodic import PartsFailed, for_each_site
from app.scheduling.model.periods import Period
from app.services.serving.answers import Answers
from app.services.serving.views import SiteView, load_view
from app.store.inventory.revisions import LookupRevision, lookup_revisions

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
    counts: LookupCounts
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
        self._stored: Collection[str] = ()  # The ids of all sites, also of any whose view could not be loaded.
        self.refreshed_at: float | None = None
        self.refused = 0  # Lookups that were answered with an error.

    def served(self, site_id: str) -> Served:
        served = self._sites.get(site_id)
        if served is not None:
            return served
        if self.refreshed_at is None or site_id in self._stored:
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
            self._refresh()
        finally:
            self._lock.release()

    def catch_up(self) -> None:
        """Lets a caller who has just made or seen a change find it in this process's lookups."""
        with suppress(Unavailable, PartsFailed):  # The next poll meets the same error, and logs it.
            self.refresh()

    def hear(self, news: News) -> None:
        if news.sites:
            self.catch_up()

    def _refresh(self) -> None:
        """A site whose view cannot be loaded keeps its last one, and holds up no other."""
        with self._db.reading() as tx:
            revisions = lookup_revisions(tx)
            now = tx.now
        for gone in self._sites.keys() - revisions.keys():
            del self._sites[gone]
        changed = [site_id for site_id, stored in revisions.items() if not self._is_current(site_id, stored, now)]
        try:
            for_each_site(changed, self._load)
        except PartsFailed as failed:
            if not failed.by_outage:
                self.refreshed_at = now
            raise
        finally:
            self._stored = revisions.keys()
        self.refreshed_at = self._db.clock()

    def _is_current(self, site_id: str, stored: LookupRevision, now: float) -> bool:
        served = self._sites.get(site_id)
        if served is None or (served.number, served.revision) != stored:
            return False
        # A view lacks what had ended before it was loaded, so a clock that has stepped far back needs a new one.
        return now >= served.view.since

    def _load(self, site_id: str) -> None:
        with self._db.reading() as tx:
            stored = lookup_revisions(tx, only=site_id).get(site_id)
            if stored is None:
                return
            before = self._sites.get(site_id)
            known = before.view if before and before.number == stored.number else None
            view = load_view(tx, site_id, known)
        counts = before.counts if before else LookupCounts()
        self._sites[site_id] = Served(stored.number, stored.revision, view, counts)
