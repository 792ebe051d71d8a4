"""A site's settings and its lock. Every change to what a site holds takes the lock first, so none interleave."""

from typing import Annotated

from pydantic import Field, StrictBool
from sqlalchemy import select
from sqlalchemy.exc import IntegrityError

from app.infra.db.database import AnyRow, AnySelect, Transaction
from app.infra.db.documents import document_of
from app.infra.db.paging import FIRST_PAGE, Page, Paging, page_of
from app.infra.errors import NotFound
from app.scheduling.model import fields as f
from app.scheduling.plan import MOST_SECONDS, AlgorithmName, MoveCost
from app.scheduling.problem import Objective, Site
from app.store.accounts import audit
from app.store.inventory.tables import sites

NOTICE_SECONDS = 2  # Every API process has seen a publication by then.
MOST_DEBOUNCES = 10  # Changes that never stop must not put a replan off for ever.
USUAL_MOVE_COST = 0.05  # For a new site.
_OVERRUN = 1.1  # A solve may pass its time limit by this factor.
_OVERHEAD_SECONDS = 10  # To start a solver, and to store and publish its plan.


def job_seconds(time_limit: float) -> float:
    """By when a job should have published."""
    return _OVERRUN * time_limit + _OVERHEAD_SECONDS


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
        """How long a change may have to wait for its replan."""
        if self.replan is None or self.replan.debounce_seconds is None:
            return 0
        return MOST_DEBOUNCES * self.replan.debounce_seconds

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
    query = select(sites) if only is None else select(sites).where(sites.c.id == only)
    return page_of(tx, query, paging, _site)


def all_site_ids(tx: Transaction) -> list[str]:
    return list(tx.execute(select(sites.c.id)).scalars())


def select_sites() -> AnySelect:
    """For other packages to join their own tables with."""
    return select(sites.c.id, sites.c.counting, sites.c.publications)


def insert_site(tx: Transaction, site: ManagedSite) -> bool:
    """False if another request made it first: until then there was no row to lock."""
    try:
        with tx.savepoint():
            tx.insert(sites, [{"id": site.id, **_columns(site), "revision": 0, "publications": 0}])
    except IntegrityError:
        return False
    audit.record(tx, site.id, "site.create", [site.id])
    return True


def update_site(tx: Transaction, site: ManagedSite) -> None:
    tx.execute(sites.update().where(sites.c.id == site.id).values(_columns(site)))
    audit.record(tx, site.id, "site.change", [site.id])


def remove_site(tx: Transaction, site_id: str) -> None:
    """Foreign keys remove all that it holds."""
    tx.execute(sites.delete().where(sites.c.id == site_id))
    audit.record(tx, site_id, "site.delete", [site_id])


def _columns(site: ManagedSite) -> dict[str, object]:
    return {
        "document": document_of(site.model_copy(update={"move_cost": 0})),  # A document leaves out a cost of 0.
        "move_cost": site.move_cost,
        "replans": site.replan is not None,
        "counting": site.counting,
    }


def _site(row: AnyRow) -> ManagedSite:
    return ManagedSite.model_validate_json(row.document).model_copy(update={"move_cost": row.move_cost or 0})
