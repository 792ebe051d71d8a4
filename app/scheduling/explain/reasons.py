"""Why an order is left out of a plan. Each reason states only what the problem and the plan show to be so."""

from collections.abc import Sequence

import numpy as np

from app.scheduling.explain.worth import Worth
from app.scheduling.heuristics.greedy import Placer
from app.scheduling.heuristics.water_filling import free_turns
from app.scheduling.model.arrays import as_showings, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import PERIOD, PLACEMENT
from app.scheduling.model.wording import amount, estimate, listed
from app.scheduling.plan import Reason
from app.scheduling.rules import capacity, rulebook
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.evaluate import Evaluation
from app.scheduling.rules.max_per_day import reach
from app.scheduling.rules.rulebook import obstacle
from app.scheduling.rules.solution import Solution

ANY_PACE = "It fits only with pacing: any."
_LEAST_RAISE = 1.05  # A winning price is put at least this factor above the one that lost.


def reasons(instance: Instance, result: Evaluation, *, by_arrival: bool = False) -> dict[int, Reason]:
    """The reason for each order with no showing. In a plan booked `by_arrival`, price decides nothing."""
    left_out = np.flatnonzero(~result.accepted).tolist()
    if not left_out:
        return {}
    competition = _Competition(instance, result, "Crowded out" if by_arrival else "Outbid")
    orders = instance.problem.orders
    barred = instance.allotment.barred
    return {
        order: barred.get(orders[order].id)
        or owed_nothing(instance, order)
        or obstacle(instance, order)
        or competition.why_left_out(order)
        for order in left_out
    }


def with_price(instance: Instance, order: int, reason: Reason, worth: Worth, lacks: float) -> Reason:
    """With what an outbid order would have had to pay for its least. That is more than it does, since it lost."""
    if instance.promised[order] or (costs := worth.costs(order)) is None:
        return reason
    pays = instance.fee[order]
    for line in instance.lines_of(order):
        price = instance.rate[line] + instance.price[instance.placements_of(line)].mean()
        pays += price * (instance.least[line] or 1)
    wanted = estimate(max(costs.sum(), pays + lacks, _LEAST_RAISE * pays))
    if wanted > pays:
        price_text = f"It would have won at an estimated {amount(wanted)} {instance.problem.site.currency}"
        return reason._replace(text=f"{reason.text} {price_text}, and pays {amount(pays)}.")
    return reason


def owed_nothing(instance: Instance, order: int) -> Reason | None:
    """Why this horizon asks for no showing of the order, if that is so."""
    if not instance.flight[order].any():
        if any(line.has_own_flight for line in instance.problem.orders[order].lines):
            return Reason(
                "no_flight", "No period of its flight lies in the horizon, or one of its lines has no flight."
            )
        return Reason("no_flight", "No period of its flight lies in the horizon.")
    if any(_wants_showings(instance, line) for line in instance.lines_of(order)):
        return None
    if (instance.unyielded + instance.beyond)[instance.lines_of(order)].any():
        return Reason("not_placed", "Other promises need its periods in this horizon.")
    past = instance.history.get(instance.problem.orders[order].id)
    if past and any(line.units for line in past.lines.values()):
        return Reason("delivered", "Its goals are already met by showings outside this horizon.")
    return Reason("nothing_asked", "It asks for no showings.")


def no_room_later(solution: Solution, order: int, window: slice) -> Reason:
    """Why an offer may not begin: `solution` has whole flights, and the offer's could not be added in `window`."""
    instance = solution.instance
    if reason := obstacle(instance, order):
        return Reason(reason.cause, f"Its whole flight cannot be kept. {reason.text}")
    placements = instance.placements_of_order(order)
    competing = [solution.neighbours[placement] for placement in placements]
    competing += [solution.rivals[placement] for placement in placements]
    held = solution.mix_of(np.unique(np.concatenate(competing)))
    wanted = np.zeros(instance.period_count, bool)
    wanted[window] = instance.flight[order, window]
    # For each other order, how many of its showings are in the way.
    blocking = sums(instance.placement_order[held.placement], wanted[held.period], len(instance.fee))
    blocking[order] = 0
    rivals = np.flatnonzero(blocking).tolist()
    rivals.sort(key=lambda rival: (not instance.promised[rival], -blocking[rival]))
    if not rivals:
        return Reason("not_placed", "No way to meet all its goals over its whole flight was found.")
    names = listed([instance.problem.orders[rival].id for rival in rivals])
    if promises := int(instance.promised[rivals].sum()):
        names += f" ({promises:,} already promised)"
    return Reason("not_placed", f"No room was found for its whole flight beside {names}, so it may not begin.")


class _Competition:
    """What the rest of the plan has to do with an order's being left out."""

    def __init__(self, instance: Instance, result: Evaluation, verb: str) -> None:
        self._instance = instance
        self._verb = verb
        self._booked = Solution(instance, *result.mix)
        self._empty = Solution(instance)
        # A rotating line counts once in each slot and period, however many ranges of turns it has there.
        rotating_keys = np.unique(result.turns[:, PLACEMENT] * instance.period_count + result.turns[:, PERIOD])
        rotating = as_showings(*np.divmod(rotating_keys, instance.period_count))
        showings = np.concatenate([result.showings, rotating])
        page = instance.placement_page[showings[:, PLACEMENT]]
        by_page = np.argsort(page, kind="stable")
        edges = np.searchsorted(page[by_page], range(1, len(instance.page_ids)))
        self._showings_on_page = np.split(showings[by_page], edges)

    def why_left_out(self, order: int) -> Reason:
        instance = self._instance
        shut_out = self._shut_out(order)
        if not shut_out and _fits(self._booked, order):
            if _earns_nothing(instance, order):
                return Reason("earns_nothing", "There is room for it, but it would add nothing to the plan's value.")
            return Reason("not_placed", "There is room for it, but the search did not place it.")
        lines = instance.lines_of(order)
        is_paced = instance.pace_low[lines].any()
        if not shut_out and is_paced and _fits(self._booked, order, keeps_pace=False):
            return Reason("not_placed", f"The free room is not spread evenly enough over its flight. {ANY_PACE}")
        # For one line with no `min_per_slot`, `obstacle` has already found the room that it needs on an empty site.
        is_simple = len(lines) == 1 and not _has_slot_minimum(instance, lines[0])
        if not is_simple and not _fits(self._empty, order):
            return Reason("not_placed", "No way to meet all its goals was found, even with the site to itself.")
        slots, rivals = self._blockers(order, shut_out or lines)
        names = listed([instance.problem.orders[rival].id for rival in rivals])
        if (instance.group[rivals] == instance.group[order]).any():
            names += ", counting orders of its category on the same page"
        if promises := int(instance.promised[rivals].sum()):
            names += f" ({promises:,} already promised)"
        if shut_out:
            return Reason("outbid", f"{self._verb} in {listed(slots)} by {names}.")
        return Reason("not_placed", f"No room was found for it in {listed(slots)} beside {names}.")

    def _shut_out(self, order: int) -> list[int]:
        """Lines for which the free room is provably too little, and which thereby keep the order out."""
        instance = self._instance
        lines = [line for line in instance.lines_of(order) if _wants_showings(instance, line)]
        lacking = [line for line in lines if self._lacks_room(line)]
        if lacking == lines:
            return lacking
        return [line for line in lacking if instance.least[line] > 0]  # The order can run without the others.

    def _lacks_room(self, line: int) -> bool:
        instance = self._instance
        placements = instance.placements_of(line)
        if instance.rotates[line]:
            room = sum(self._free_units(placement) for placement in placements.tolist())
            return bool(room <= 0 or room < instance.least[line] - instance.slack[line])
        free = np.array([rulebook.free(self._booked, placement) for placement in placements.tolist()])
        reaches_slot_minimum = free.sum(axis=1) >= instance.floor[placements]
        free &= reaches_slot_minimum[:, None]
        return not free.any() or reach(instance, line, placements, free) < instance.least[line] - UNIT_TOLERANCE

    def _free_units(self, placement: int) -> float:
        """The showings or impressions that a rotating line could still have in this slot."""
        free = free_turns(self._booked, (placement,))
        units = self._instance.units(np.full(len(free.period), placement), free.period)
        return float(np.sum(free.room * free.weight * units))

    def _blockers(self, order: int, lines: Sequence[int]) -> tuple[list[str], list[int]]:
        """The slots in which periods of its flight are closed to it, and the orders that close them, worst first."""
        instance = self._instance
        slots = {}
        blocking = [np.empty(0, np.int64)]
        for line in lines:
            for placement in fitting(instance, line).tolist():
                slot = instance.placement_slot[placement]
                others, periods = self._showings_on_page[instance.placement_page[placement]].T
                rivals = instance.placement_order[others]
                is_full = ~capacity.room(self._booked, placement, rulebook.ALWAYS)
                fills_slot = (instance.placement_slot[others] == slot) & is_full[periods]
                shares_category = instance.group[rivals] == instance.group[order]
                blocks = (fills_slot | shares_category) & instance.flight[order, periods]
                if blocks.any():
                    slots[instance.problem.slots[slot].id] = True
                    blocking.append(rivals[blocks])
        found, showings = np.unique(np.concatenate(blocking), return_counts=True)
        return list(slots), found[np.argsort(-showings, kind="stable")].tolist()


def _has_slot_minimum(instance: Instance, line: int) -> bool:
    """With whole showings, a `min_per_slot` of 1 asks for nothing."""
    trivial = 0 if instance.rotates[line] else 1
    return instance.lines[line].min_per_slot > trivial


def _fits(solution: Solution, order: int, *, keeps_pace: bool = True) -> bool:
    """Whether first-come could book the whole order now. The solution is left as it was."""
    placer = Placer(solution, keeps_pace=keeps_pace)
    mark = solution.mark()
    fitted = placer.book_least(order)
    if fitted and not solution.has_any(order):
        placer.book_rest(order)
    fitted = fitted and solution.has_any(order)
    solution.undo(mark)
    return fitted


def _wants_showings(instance: Instance, line: int) -> bool:
    most = instance.most_units[line] if instance.rotates[line] else instance.most[line]
    wanted = instance.least[line] if instance.by_impression[line] else most
    return bool(wanted or instance.slot_owed[instance.placements_of(line)].any())


def _earns_nothing(instance: Instance, order: int) -> bool:
    lines = instance.lines_of(order)
    placements = instance.placements_of_order(order)
    if instance.for_clicks:
        return not instance.traffic[instance.placement_slot[placements]][:, instance.flight[order]].any()
    return not (instance.fee[order] or instance.price[placements].any() or instance.rate[lines].any())
