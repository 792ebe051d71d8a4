"""Why an order is left out of a plan. Each reason states only what the problem and the plan show to be so."""

from typing import NamedTuple

import numpy as np

from app.scheduling.arrays import Bools, Floats, Ints, sums
from app.scheduling.evaluate import Evaluation
from app.scheduling.first_come import book_least, book_rest
from app.scheduling.instance import UNIT_TOLERANCE, Instance
from app.scheduling.ledger import Ledger
from app.scheduling.plan import Cause
from app.scheduling.wording import counted, figure, listed


class Reason(NamedTuple):
    cause: Cause
    text: str


def reasons(instance: Instance, result: Evaluation) -> dict[int, Reason]:
    """The reason for each order with no showing."""
    left_out = np.flatnonzero(~result.accepted).tolist()
    if not left_out:
        return {}
    plan = _Plan(instance, result)
    return {order: owed_nothing(instance, order) or obstacle(instance, order) or plan.why(order) for order in left_out}


def owed_nothing(instance: Instance, order: int) -> Reason | None:
    if not instance.flight[order].any():
        return Reason("no_flight", "No period of its flight lies in the horizon.")
    lines = np.array(instance.lines_of(order))
    if np.where(instance.by_impression[lines], instance.least[lines], instance.most[lines]).any() or any(
        instance.owed[instance.placements_of(line)].any() for line in lines
    ):
        return None
    past = instance.history.get(instance.problem.orders[order].id)
    if past and any(line.units for line in past.lines.values()):
        return Reason("delivered", "Its goals are already met by showings outside this horizon.")
    return Reason("nothing_asked", "It asks for no showings.")


def obstacle(instance: Instance, order: int) -> Reason | None:
    """Proof that an order could not run in full even if it were the only one."""
    lines = instance.lines_of(order)
    found = [_line_obstacle(instance, line) for line in lines]
    for line, reason in zip(lines, found, strict=True):
        if reason and instance.least[line] > 0:
            return reason
    if all(found):
        return found[0]
    return _crowded_lines(instance, order) if len(lines) > 1 else None


def _line_obstacle(instance: Instance, line: int) -> Reason | None:
    """Why a line cannot reach its least, or, if that is 0, cannot have any showing."""
    name, least, size = f"Line '{instance.lines[line].id}'", instance.least[line], instance.size[line]
    placements = _fitting(instance, line)
    if not len(placements):
        largest = instance.capacity[instance.placement_slot[instance.placements_of(line)]].max()
        return Reason("too_large", f"{name} has size {size:,}, and its largest slot holds {largest:,}.")
    periods = np.flatnonzero(instance.flight[instance.line_order[line]])
    units, days = _best_units(instance, line, placements, periods), instance.day[periods]
    needs = f"{name} needs {counted(least, 'impression' if instance.by_impression[line] else 'showing')}"
    if units.sum() < least - UNIT_TOLERANCE:
        if instance.by_impression[line]:
            forecast = counted(units.sum(), "view")
            return Reason("too_little_traffic", f"{needs}, and its slots can give it {forecast} in its flight.")
        room = f"{counted(len(periods), 'period')} on {counted(len(units), 'page')}"
        return Reason("flight_too_short", f"{needs}, and its flight has {room}.")
    if instance.lines[line].max_per_day is not None:
        limits = instance.day_limit[line]
        allowed = sum(np.sort(units[:, days == day], None)[::-1][: limits[day]].sum() for day in np.unique(days))
        if allowed < least - UNIT_TOLERANCE:
            return Reason("max_per_day", f"{needs}, and max_per_day allows it {figure(allowed)}.")
        if instance.most[line] and not limits[days].any():
            return Reason("max_per_day", f"{name} is allowed no showing by max_per_day.")
    return _floor_obstacle(instance, line, placements, days)


def _floor_obstacle(instance: Instance, line: int, placements: Ints, days: Ints) -> Reason | None:
    floor, most, least = instance.floor[placements].min(), instance.most[line], instance.least[line]
    limits = instance.day_limit[line]
    in_one_slot = int(np.minimum(np.bincount(days, minlength=len(limits)), limits).sum())
    name = f"Line '{instance.lines[line].id}' has a min_per_slot of {floor:,}"
    if floor > in_one_slot or floor > most:
        return Reason("min_per_slot", f"{name}, and can have {counted(min(most, in_one_slot), 'showing')} in a slot.")
    if floor and not instance.by_impression[line] and most // floor * in_one_slot < least:
        slots, reach = counted(most // floor, "slot"), counted(most // floor * in_one_slot, "showing")
        return Reason("min_per_slot", f"{name}, so it can use {slots}, for {reach} of the {least:,.0f} that it needs.")
    return None


def _crowded_lines(instance: Instance, order: int) -> Reason | None:
    """The lines of an order share its one place on a page in each period."""
    lines = [line for line in instance.lines_of(order) if not instance.by_impression[line]]
    pages = {line: frozenset(instance.placement_page[_fitting(instance, line)].tolist()) for line in lines}
    periods = int(instance.flight[order].sum())
    for shared in dict.fromkeys([*pages.values(), frozenset[int]().union(*pages.values())]):
        needed = sum(instance.least[line] for line in lines if pages[line] <= shared)
        if needed > periods * len(shared):
            names = listed([instance.page_ids[page] for page in sorted(shared)])
            return Reason(
                "flight_too_short",
                f"Its lines need {counted(needed, 'showing')} on {names}, but an order is on a page once in a period,"
                f" and its flight has {counted(periods, 'period')}.",
            )
    return None


def _fitting(instance: Instance, line: int) -> Ints:
    placements = instance.placements_of(line)
    return placements[instance.capacity[instance.placement_slot[placements]] >= instance.size[line]]


def _best_units(instance: Instance, line: int, placements: Ints, periods: Ints) -> Floats:
    """[page, period] The most that the line can get from each of its pages."""
    pages, slots = instance.placement_page[placements], instance.placement_slot[placements]
    if not instance.by_impression[line]:
        return np.ones((len(set(pages.tolist())), len(periods)))
    return np.array([instance.traffic[slots[pages == page]].max(axis=0)[periods] for page in set(pages.tolist())])


class _Plan:
    """What stands in the way of an order that could run if it were alone, as far as `obstacle` can tell."""

    def __init__(self, instance: Instance, result: Evaluation) -> None:
        self.instance, self.ledger = instance, Ledger(instance, result.showings)
        page = instance.placement_page[result.showings[:, 0]]
        by_page = np.argsort(page, kind="stable")
        self._on_page = np.split(
            result.showings[by_page], np.searchsorted(page[by_page], range(1, len(instance.page_ids)))
        )

    def why(self, order: int) -> Reason:
        if self._fits(order):
            if _earns_nothing(self.instance, order):
                return Reason("earns_nothing", "There is room for it, but it would add nothing to the plan's value.")
            return Reason("not_placed", "There is room for it, but the search did not place it.")
        slots, rivals = self._blockers(order)
        if not rivals:
            return Reason("not_placed", "No order is in its way, but no placing that meets all its goals was found.")
        text = f"Outbid in {listed(slots)} by {listed([self.instance.problem.orders[rival].id for rival in rivals])}"
        if (self.instance.group[rivals] == self.instance.group[order]).any():
            text += ", counting orders of its category on the same page"
        if promises := int(self.instance.promised[rivals].sum()):
            text += f" ({promises:,} already promised)"
        return Reason("outbid", f"{text}.")

    def _fits(self, order: int) -> bool:
        lines = self.instance.lines_of(order)
        fitted = book_least(self.ledger, order)
        if fitted and not any(len(self.ledger.held[line]) for line in lines):
            book_rest(self.ledger, order)
        fitted = fitted and any(len(self.ledger.held[line]) for line in lines)
        for line in lines:
            self.ledger.release(line)
        return fitted

    def _blockers(self, order: int) -> tuple[list[str], list[int]]:
        """The slots in which cells of its flight are closed to it, and the orders that close them, most cells first."""
        instance, slots = self.instance, {}
        closing = np.zeros(len(instance.fee))
        for line in instance.lines_of(order):
            for placement in _fitting(instance, line).tolist():
                slot = instance.placement_slot[placement]
                others, periods = self._on_page[instance.placement_page[placement]].T
                rivals = instance.placement_order[others]
                full: Bools = self.ledger.room[slot] < instance.size[line]
                closes = (instance.placement_slot[others] == slot) & full[periods]
                closes = (closes | (instance.group[rivals] == instance.group[order])) & instance.flight[order, periods]
                if closes.any():
                    slots[instance.problem.slots[slot].id] = True
                    closing += sums(rivals, closes, len(closing))
        found = np.flatnonzero(closing)
        return list(slots), found[np.argsort(-closing[found], kind="stable")].tolist()


def _earns_nothing(instance: Instance, order: int) -> bool:
    lines = instance.lines_of(order)
    placements = slice(instance.first_placement[lines.start], instance.first_placement[lines.stop])
    if instance.for_clicks:
        return not instance.traffic[instance.placement_slot[placements]][:, instance.flight[order]].any()
    return not (instance.fee[order] or instance.price[placements].any() or instance.rate[lines].any())
