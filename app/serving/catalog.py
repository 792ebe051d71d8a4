"""Every site's view, kept up to date by polling. News of a change only makes the next poll come sooner."""

from contextlib import suppress
from threading import Lock

from sqlalchemy import select

from app.db.database import Database, News
from app.errors import NotFound, Unavailable
from app.inventory.tables import sites
from app.serving.answers import Answers
from app.serving.views import Period, SiteView, load_view

POLL_SECONDS = 0.5


class _Served:
    """A view, and its answers for the period that was last asked for."""

    __slots__ = ("answers", "version", "view")

    def __init__(self, version: tuple[int, int], view: SiteView) -> None:
        self.version, self.view = version, view
        self.answers: Answers | None = None


class Catalog:
    def __init__(self, db: Database) -> None:
        self._db, self._lock = db, Lock()
        self._sites: dict[str, _Served] = {}
        self.refreshed_at: float | None = None

    def current(self, site_id: str, now: float) -> Answers:
        """From memory alone."""
        served = self._served(site_id)
        answers = served.answers
        if answers is None or not answers.starts_at <= now < answers.ends_at:
            answers = served.answers = Answers.ahead(served.view, Period.at(served.view.grid, now))
        return answers

    def view(self, site_id: str) -> SiteView:
        return self._served(site_id).view

    def refresh(self) -> None:
        """The lock keeps a slow reader from replacing a newer view with an older one."""
        with self._lock, self._db.reading() as tx:
            rows = tx.execute(select(sites.c.id, sites.c.number, sites.c.revision)).all()
            for gone in self._sites.keys() - {row.id for row in rows}:
                del self._sites[gone]
            for site_id, number, revision in rows:
                before = self._sites.get(site_id)
                if before is None or before.version != (number, revision):
                    reusable = before.view if before and before.version[0] == number else None
                    self._sites[site_id] = _Served((number, revision), load_view(tx, site_id, reusable))
            self.refreshed_at = tx.now

    def catch_up(self) -> None:
        """Lets a caller who has just made or seen a change find it in this process's lookups."""
        with suppress(Unavailable):
            self.refresh()

    def hear(self, news: News) -> None:
        if news.sites:
            self.catch_up()

    def _served(self, site_id: str) -> _Served:
        served = self._sites.get(site_id)
        if served is not None:
            return served
        if self.refreshed_at is None:
            raise Unavailable("The published plans have not been loaded yet.")
        raise NotFound(f"there is no site '{site_id[:64]}'", field="site")
