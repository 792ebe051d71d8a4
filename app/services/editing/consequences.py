"""What must follow an edit. To add a consequence, write a function of the `Edit` and call it in `follow_edit`."""

from collections.abc import Sequence

from app.infra.db.database import Transaction
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Audience
from app.services.editing.conflicts import check_grid_may_change, check_orders_fit, check_slot_is_unused
from app.services.editing.edit import Edit
from app.store.inventory.audiences import restart_audiences
from app.store.inventory.counting import switch_counting
from app.store.inventory.former import keep_capacity, keep_currency
from app.store.inventory.revisions import lookups_changed, problem_changed
from app.store.inventory.sites import ManagedSite
from app.store.inventory.slots import all_slots, slot_terms
from app.store.ledger.closing import reopen
from app.store.ledger.stops import review_goals
from app.store.orders.book import entries_by_id, entries_by_number, read_book
from app.store.orders.withdrawals import review_creatives
from app.store.orders.writing import CHANGE_ACTION, Change, lapse_changes, reach_changes, retime_orders, update_orders
from app.store.timeline.shrinking import shrink

_GRID = ("timezone", "period_minutes")


def follow_edit(tx: Transaction, edit: Edit) -> None:
    """Call it after the edit is written, in the same transaction and under the site's lock.

    It raises `Conflict` for an edit that the book or the plans cannot bear, and the caller must then roll back.
    Each step reads nothing unless the edit concerns it, and sees what the steps above it wrote.
    """
    _move_to_new_grid(tx, edit)
    _refuse_if_orders_break(tx, edit)
    _keep_the_past(tx, edit)
    _switch_counting(tx, edit)
    _shrink_published_stacks(tx, edit)
    _withdraw_lines_without_creative(tx, edit)
    _stop_lines_at_their_goal(tx, edit)
    _update_reach(tx, edit)
    _ask_for_a_plan(tx, edit)
    _refresh_lookups(tx, edit)


def amend_orders(
    tx: Transaction, site: ManagedSite, changes: Sequence[Change], *, reserved_from: int | None = None
) -> None:
    """Writes changes to orders and follows them. It is here because some consequences change orders in turn."""
    if changes:
        follow_edit(tx, Edit(site, orders=update_orders(tx, site, changes), reserved_from=reserved_from))


def _move_to_new_grid(tx: Transaction, edit: Edit) -> None:
    if field := edit.settings.changed(*_GRID):
        check_grid_may_change(tx, edit.site, field)
        amend_orders(tx, edit.site, lapse_changes(tx, edit.site.id))  # Or another time zone could revive a hold.
        retime_orders(tx, edit.site)
        reopen(tx, edit.site.id)


def _refuse_if_orders_break(tx: Transaction, edit: Edit) -> None:
    if edit.slot.before and not edit.slot.after:
        check_slot_is_unused(tx, edit.site, edit.slot.before.id)
    elif field := _field_that_orders_need(edit):
        check_orders_fit(tx, edit.site, field)


def _field_that_orders_need(edit: Edit) -> str | None:
    if edit.audiences:
        return "audiences"
    if edit.slot.changed("traffic") and edit.slot.after and edit.slot.after.traffic is None:
        return "traffic"
    return edit.settings.changed(*_GRID, "rotate") or edit.slot.changed("pixel_sizes")


def _keep_the_past(tx: Transaction, edit: Edit) -> None:
    """Reports and learning must read the past by the settings of its own time."""
    if edit.settings.before and edit.settings.changed("currency"):
        keep_currency(tx, edit.settings.before)
    if edit.slot.before and (not edit.slot.after or edit.slot.changed("capacity")):
        keep_capacity(tx, edit.site.id, edit.slot.before)
    if _matching_rules(edit.audiences.before) != _matching_rules(edit.audiences.after):
        restart_audiences(tx, edit.site.id)


def _matching_rules(audiences: Sequence[Audience] | None) -> list[object]:
    return [(audience.id, audience.match) for audience in audiences or ()]


def _switch_counting(tx: Transaction, edit: Edit) -> None:
    site = edit.site
    if edit.settings.changed("counting"):
        switch_counting(tx, site.id, site.counting)
        # Estimates count toward a goal only on a site that counts, so any line may stop or go on.
        review_goals(tx, site, [entry.number for entry in read_book(tx, site.id, ends_after=tx.now)])
    elif edit.settings.after and not edit.settings.before and site.counting:
        switch_counting(tx, site.id, True)


def _shrink_published_stacks(tx: Transaction, edit: Edit) -> None:
    before, after = edit.slot.before, edit.slot.after
    if before and after and after.capacity < before.capacity:
        page = {slot.id for slot in all_slots(tx, edit.site.id).values() if slot.page == before.page}
        shrink(tx, edit.site.id, Grid.of(edit.site), after, page)


def _withdraw_lines_without_creative(tx: Transaction, edit: Edit) -> None:
    """Only a site that counts withdraws them, so one that stops counting gives them back."""
    site = edit.site
    if not site.counting and not edit.settings.changed("counting"):
        return
    if edit.settings.changed("counting", *_GRID) or edit.slot.changed("pixel_sizes"):
        review_creatives(tx, site, read_book(tx, site.id, ends_after=tx.now))
    if edit.orders:
        entries = entries_by_number(tx, (order.number for order in edit.orders))
        review_creatives(tx, site, list(entries.values()))
    if edit.new_orders:
        review_creatives(tx, site, list(entries_by_id(tx, site.id, edit.new_orders).values()), are_new=True)


def _stop_lines_at_their_goal(tx: Transaction, edit: Edit) -> None:
    """Confirming an order or updating its reach changes its terms too, but never an impression goal."""
    replaced = (order for order in edit.orders if order.action == CHANGE_ACTION)
    if numbers := [order.number for order in replaced if order.after.terms != order.before.terms]:
        review_goals(tx, edit.site, numbers)


def _update_reach(tx: Transaction, edit: Edit) -> None:
    """These decide which lines rotate, and what part of a page's views a share comes to."""
    if edit.settings.changed("rotate") or edit.slot.changed("page") or edit.audiences:
        amend_orders(tx, edit.site, reach_changes(tx, edit.site))


def _ask_for_a_plan(tx: Transaction, edit: Edit) -> None:
    site = edit.site
    if edit.reserved_from is not None:
        # No published plan has the booking. Waiting for more changes could let a period go by that it counts on.
        planned_by = tx.now + site.lead_seconds + site.longest_debounce
        problem_changed(tx, site.id, urgent=edit.reserved_from < planned_by)
    elif _could_change_the_plan(edit):
        problem_changed(tx, site.id)


def _could_change_the_plan(edit: Edit) -> bool:
    """A slot that is added or deleted cannot, since no order that may run uses it."""
    if edit.settings.before and edit.settings.after:
        return True
    if edit.slot.before and edit.slot.after and slot_terms(edit.slot.after) != slot_terms(edit.slot.before):
        return True
    return bool(edit.audiences or edit.new_orders) or any(order.after != order.before for order in edit.orders)


def _refresh_lookups(tx: Transaction, edit: Edit) -> None:
    """A new order reaches them only with a plan."""
    if edit.settings or edit.slot or edit.new_slots or edit.audiences or edit.orders:
        lookups_changed(tx, edit.site.id)
