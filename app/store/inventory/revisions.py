"""What a site's row says of changes to the site: those that lookups must load, and those that await a plan."""

from typing import NamedTuple

from sqlalchemy import func, select

from app.infra.db.clock_steps import pull_back
from app.infra.db.database import AnyRow, Database, Transaction
from app.store.inventory.tables import sites

_URGENT = 0  # As the time of the first change. It is so long ago that no debounce still waits.


class PlanCoverage(NamedTuple):
    """How far the published plans have kept up with a site. Only plans of the default horizon count."""

    changes: int | None  # How many there have been.
    # Of the changes that no published plan has seen.
    first_change_at: float | None
    last_change_at: float | None
    last_job_at: float | None  # When the book was read for the last published plan.
    covered_until: int | None  # Where that plan ends.

    @property
    def marker(self) -> tuple[int | None, float | None]:
        """It differs after any further change."""
        return self.changes, self.last_change_at


class ReplanningSite(NamedTuple):
    id: str
    document: str  # Unparsed, so that one which cannot be read does not keep the other sites from being listed.
    coverage: PlanCoverage


_COVERAGE = [sites.c[name] for name in PlanCoverage._fields]


def lookups_changed(tx: Transaction, site_id: str) -> None:
    """Makes every API process load the site again."""
    tx.execute(sites.update().where(sites.c.id == site_id).values(revision=sites.c.revision + 1))
    tx.news.sites.add(site_id)


def problem_changed(tx: Transaction, site_id: str, *, urgent: bool = False) -> None:
    """Notes that a new plan might now differ. A site that replans after changes does not wait after an `urgent` one."""
    noted = {
        "first_change_at": _URGENT if urgent else func.coalesce(sites.c.first_change_at, tx.now),
        "last_change_at": tx.now,
        "changes": func.coalesce(sites.c.changes, 0) + 1,
    }
    tx.execute(sites.update().where(sites.c.id == site_id).values(noted))


def read_coverage(tx: Transaction, site_id: str) -> PlanCoverage:
    return _coverage(tx.execute(select(*_COVERAGE).where(sites.c.id == site_id)).one())


def cover_changes(
    tx: Transaction, site_id: str, marker: tuple[int | None, float | None], read_at: float, until: int
) -> None:
    """A plan has gone live that ends at `until`. It read the site at `read_at`, when that had this `marker`."""
    coverage = read_coverage(tx, site_id)
    covered: dict[str, float | None] = {"last_job_at": max(read_at, coverage.last_job_at or 0), "covered_until": until}
    if marker == coverage.marker:
        covered |= {"first_change_at": None, "last_change_at": None}
    elif coverage.first_change_at is not None and coverage.first_change_at != _URGENT:
        covered["first_change_at"] = max(coverage.first_change_at, read_at)
    tx.execute(sites.update().where(sites.c.id == site_id).values(covered))


def replanning_sites(tx: Transaction, only: str | None = None) -> list[ReplanningSite]:
    """Those that have the setting `replan`."""
    query = select(sites.c.id, sites.c.document, *_COVERAGE).where(sites.c.replans)
    if only is not None:
        query = query.where(sites.c.id == only)
    return [ReplanningSite(row.id, row.document, _coverage(row)) for row in tx.execute(query)]


def count_publications(tx: Transaction, site_id: str) -> int:
    return int(tx.execute(select(sites.c.publications).where(sites.c.id == site_id)).scalar_one())


def add_publication(tx: Transaction, site_id: str) -> int:
    """Returns the new count. The caller holds the site's lock."""
    publications = count_publications(tx, site_id) + 1
    tx.execute(sites.update().where(sites.c.id == site_id).values(publications=publications))
    return publications


def pull_back_change_times(db: Database) -> None:
    """After a clock has stepped back."""
    pull_back(db, {sites.c.first_change_at: 0, sites.c.last_change_at: 0, sites.c.last_job_at: 0})


def _coverage(row: AnyRow) -> PlanCoverage:
    return PlanCoverage(row.changes, row.first_change_at, row.last_change_at, row.last_job_at, row.covered_until)


class LookupRevision(NamedTuple):
    number: int  # The site's. A new site that takes a deleted one's id has another.
    revision: int


def lookup_revisions(tx: Transaction, *, only: str | None = None) -> dict[str, LookupRevision]:
    """By site id."""
    query = select(sites.c.id, sites.c.number, sites.c.revision)
    rows = tx.execute(query if only is None else query.where(sites.c.id == only))
    return {row.id: LookupRevision(row.number, row.revision) for row in rows}
