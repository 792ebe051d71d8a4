"""Making a plan live, in one transaction under the site's lock."""

from typing import NamedTuple

from app.infra.db.database import AnyRow, Transaction
from app.scheduling.problem import Site
from app.services.planning.basis import Basis
from app.services.planning.reservations import keep_reservation, reserve
from app.services.planning.staleness import Stale, check_book, check_publications, check_time, unseen_promise
from app.store.accounts import audit
from app.store.inventory.revisions import add_publication, cover_changes, lookups_changed
from app.store.inventory.sites import get_site
from app.store.timeline.schedule import Schedule
from app.store.timeline.service import get_summary, mark_published, plan_row
from app.store.timeline.timeline import Span, put_span, read_extents


class _CheckedPlan(NamedTuple):
    basis: Basis
    schedule: Schedule
    start: int  # Where it takes over.
    unseen: Stale | None  # See `unseen_promise`.


def _check(tx: Transaction, site: Site, plan: AnyRow) -> _CheckedPlan | None:
    """None if publishing it would change nothing. Raises `Stale`."""
    basis = Basis.model_validate_json(plan.basis)
    schedule = Schedule.decode(plan.schedule)
    check_book(tx, site, basis, schedule)
    check_publications(tx, site, plan, basis, schedule)
    start = check_time(tx, site, plan, basis, schedule)
    replaced = {extent.plan_id for extent in read_extents(tx, site.id, start, plan.ends_at)}
    if start >= plan.ends_at or replaced == {plan.id}:
        return None
    return _CheckedPlan(basis, schedule, start, unseen_promise(tx, site, basis, schedule))


def hindrance(tx: Transaction, site: Site, plan_id: str) -> str | None:
    """Why publishing the plan now would be refused, or would change nothing."""
    try:
        checked = _check(tx, site, plan_row(tx, plan_id))
    except Stale as stale:
        return stale.reason
    if checked is None:
        return "it has no period left to take over"
    return checked.unseen.reason if checked.unseen else None


def publish_plan(tx: Transaction, plan_id: str, *, despite_promises: bool = False) -> None:
    """Also rolls back to an earlier plan. Raises `Stale`.

    With `despite_promises`, it goes live even if there are promises that it has not seen. They stay to be covered.
    """
    site = get_site(tx, get_summary(tx, plan_id).site, lock=True)
    plan = plan_row(tx, plan_id)
    if (checked := _check(tx, site, plan)) is None:
        return
    basis, schedule, start, unseen = checked
    if unseen and not despite_promises:
        raise unseen
    put_span(tx, site.id, Span(plan_id, plan.starts_at, schedule.between(start, plan.ends_at)))
    mark_published(tx, plan_id, add_publication(tx, site.id))
    if unseen:  # What is reserved has room for that promise, and the plan's own reservation has not.
        keep_reservation(tx, site.id)
    elif plan.reservation:
        reserve(tx, site.id, plan.reservation)
    if basis.covers is not None:  # Only now, so that a job that fails or is cancelled leaves the changes to the next.
        cover_changes(tx, site.id, basis.covers, basis.taken_at, plan.ends_at)
    audit.record(tx, site.id, "plan.publish", [plan_id])
    lookups_changed(tx, site.id)
