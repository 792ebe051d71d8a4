"""Reading and locking a site. Every change to what a site holds takes its lock first, so changes never interleave."""

from typing import Annotated

from pydantic import Field, StrictBool
from sqlalchemy import func, select

from app.infra.db.database import AnyRow, Transaction
from app.infra.db.documents import document_of
from app.infra.db.paging import FIRST_PAGE, Page, Paging, page_of
from app.infra.errors import NotFound
from app.scheduling.model import fields as f
from app.scheduling.plan import MOST_SECONDS, AlgorithmName, MoveCost
from app.scheduling.problem import Objective, Site
from app.store.inventory.tables import sites

NOTICE_SECONDS = 2  # Every API process has seen a publication by then.
MOST_DEBOUNCES = 10  # Changes that never stop must not put a replan off for ever.
USUAL_MOVE_COST = 0.05  # For a new site.
_OVERHEAD_SECONDS = 10  # To start a solver, and to store and publish its plan.


def job_seconds(time_limit: float) -> float:
    """By when a job should have published."""
    return 1.1 * time_limit + _OVERHEAD_SECONDS


class Replanning(f.Model):
    """When a site solves and publishes by itself, and how."""

    debounce_seconds: Annotated[f.Positive, Field(le=86_400)] | None = Field(
        default=None, description="Replan once changes have stopped for this long."
    )
    every_minutes: f.Positive | None = Field(default=None, description="Replan at least this often.")
    objective: Objective = "revenue"
    algorithm: AlgorithmName = "auto"
    time_limit: Annotated[f.Weight, Field(le=MOST_SECONDS)] = 30


class ManagedSite(Site):
    """The contract's site, with what only a running service needs."""

    replan: Replanning | None = None
    move_cost: MoveCost = f.optional(0)
    counting: StrictBool = f.optional(False, description="Whether Slotwise counts impressions and clicks itself.")
    openrtb: StrictBool = f.optional(False, description="Whether it answers bid requests, which shows a price.")
    openrtb_cpm: Annotated[f.Money, Field(gt=0)] | None = f.optional(description="Bid this, and not each line's price.")

    @property
    def lead_seconds(self) -> float:
        """A period that begins sooner than this can no longer be sold."""
        return NOTICE_SECONDS + (job_seconds(self.replan.time_limit) if self.replan else 0)

    @property
    def longest_debounce(self) -> float:
        return MOST_DEBOUNCES * (self.replan.debounce_seconds or 0) if self.replan else 0

    def plain(self) -> Site:
        return Site(**self.model_dump(include=set(Site.model_fields)))


def find_site(tx: Transaction, site_id: str, *, lock: bool = False) -> ManagedSite | None:
    query = select(sites.c.document, sites.c.move_cost).where(sites.c.id == site_id)
    row = tx.execute(query.with_for_update(key_share=True) if lock else query).first()
    return None if row is None else _site(row)


def get_site(tx: Transaction, site_id: str, *, lock: bool = False) -> ManagedSite:
    site = find_site(tx, site_id, lock=lock)
    if site is None:
        raise NotFound(f"there is no site '{site_id}'", field="site")
    return site


def list_sites(tx: Transaction, only: str | None = None, paging: Paging = FIRST_PAGE) -> Page[ManagedSite]:
    return page_of(tx, select(sites) if only is None else select(sites).where(sites.c.id == only), paging, _site)


def lookups_changed(tx: Transaction, site_id: str) -> None:
    tx.execute(sites.update().where(sites.c.id == site_id).values(revision=sites.c.revision + 1))
    tx.news.sites.add(site_id)


def problem_changed(tx: Transaction, site_id: str, *, urgent: bool = False) -> None:
    """Note that a new plan might now differ. A site that replans after changes does not wait after an `urgent` one."""
    first = 0 if urgent else func.coalesce(sites.c.first_change_at, tx.now)
    noted = {"first_change_at": first, "last_change_at": tx.now, "changes": func.coalesce(sites.c.changes, 0) + 1}
    tx.execute(sites.update().where(sites.c.id == site_id).values(noted))


def site_columns(site: ManagedSite) -> dict[str, object]:
    return {"document": document_of(site.model_copy(update={"move_cost": 0})), "move_cost": site.move_cost}


def _site(row: AnyRow) -> ManagedSite:
    return ManagedSite.model_validate_json(row.document).model_copy(update={"move_cost": row.move_cost or 0})
