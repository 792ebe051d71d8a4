"""Repair of an earlier plan, so that a replan has it to fall back on however little time there is to search.

What is still valid stays where it is. Each order that now lacks something gets free room first. The insertion heuristic
then moves others for it, while there is time. Past that, promises take room from offers, and the offers that earn least
go until the rest are whole. See "What a new plan counts" in docs/reference/replanning.md.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.heuristics.cells import lacking, lift, shed, take_vacant
from app.scheduling.heuristics.first_come import book_on, fallback
from app.scheduling.heuristics.greedy import Placer
from app.scheduling.heuristics.insertion import Insertion
from app.scheduling.model.arrays import Floats
from app.scheduling.model.instance import Instance
from app.scheduling.quoting.holdings import still_valid
from app.scheduling.rules.evaluate import Evaluation
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import trim_spare


def mended(instance: Instance, earlier: Evaluation, stopped: Callable[[], bool]) -> Evaluation:
    """A valid plan that is near the earlier one. Once `stopped`, it uses only quick steps, with no search."""
    solution = Solution(instance, *still_valid(instance, earlier.mix))
    _shed_surplus(solution)
    if not _keep_promises(solution, stopped) and instance.allotment.fallback:
        solution = _around_fallback(solution)
    _keep_offers(solution, earlier.earned, stopped)
    whole = solution.showings()
    kept = trim_spare(instance, whole)
    if len(kept) < len(whole):
        solution = Solution(instance, kept, solution.mix().turns)
    plan, _ = book_on(solution, stopped)  # New offers, and showings above a least, take what is still free.
    return plan


def _shed_surplus(solution: Solution) -> None:
    instance = solution.instance
    most_showings = np.where(instance.rotates, instance.most_units, instance.most)
    most = np.where(instance.by_impression, instance.least, most_showings)
    for line in np.flatnonzero(solution.units > most).tolist():
        shed(solution, line, most[line])


def _keep_promises(solution: Solution, stopped: Callable[[], bool]) -> bool:
    """Returns whether each has its least. It gets its pace too, where that can be had."""
    instance = solution.instance
    is_short = lacking(solution)
    unfitted = []
    for order in np.flatnonzero(instance.promised).tolist():
        if not (is_short[order] or _is_off_pace(solution, order)) or fit_in_free_room(solution, order):
            continue
        if stopped() or not Insertion(solution).make_for(order) or _is_off_pace(solution, order):
            unfitted.append(order)
    if unfitted:
        _take_from_offers(solution, unfitted)
    return not (lacking(solution) & instance.promised).any()


def _around_fallback(solution: Solution) -> Solution:
    """The promises as the look ahead laid them out, and the offers wherever they are not in the way of that."""
    instance = solution.instance
    promises = fallback(instance)
    if not (lacking(solution) & instance.promised & ~promises.short).any():
        return solution  # The look ahead did no better.
    rebuilt = Solution(instance, *promises.mix)
    offers = solution.mix().where(lambda placement, _: ~instance.promised[instance.placement_order[placement]])
    take_vacant(rebuilt, offers)
    return rebuilt


def _keep_offers(solution: Solution, earned: Floats, stopped: Callable[[], bool]) -> None:
    """Each offer that has any showing is made whole, or else goes. `earned` is what each had in the earlier plan."""
    instance = solution.instance
    is_short = lacking(solution)
    broken = []
    for order in np.argsort(-earned, kind="stable").tolist():
        if instance.promised[order] or not solution.has_any(order):
            continue
        if (is_short[order] or _is_off_pace(solution, order)) and not _fit_offer(solution, order, stopped):
            broken.append(order)
    while broken:
        placements = instance.placements_of_order(broken.pop())  # The one that earned least.
        solution.clear(placements)
        helped = set(instance.placement_order[solution.competing_with(placements)].tolist())
        broken = [order for order in broken if not (order in helped and fit_in_free_room(solution, order))]


def _fit_offer(solution: Solution, order: int, stopped: Callable[[], bool]) -> bool:
    if fit_in_free_room(solution, order):
        return True
    if stopped():
        return False
    instance = solution.instance
    fitted = Insertion(solution).move_for(order, instance.least[instance.lines_of(order)], strictly=True)
    return fitted and not _is_off_pace(solution, order)


def fit_in_free_room(solution: Solution, order: int) -> bool:
    """Give the order its goals and its pace, with nobody else moved. All or nothing."""
    instance = solution.instance
    goals = instance.least[instance.lines_of(order)]
    placements = instance.placements_of_order(order)
    rotating = placements[instance.rotates[instance.placement_line[placements]]]
    was_off_pace = _is_off_pace(solution, order)
    mark = solution.mark()
    fitted = Insertion(solution).free_for(order, goals)
    if fitted and not _is_off_pace(solution, order):
        return True
    solution.undo(mark)
    if len(rotating) and (fitted or was_off_pace):
        # Adding to some days is not enough where others have too much, so it is spread anew.
        solution.clear(rotating)
        if Insertion(solution).free_for(order, goals) and not _is_off_pace(solution, order):
            return True
        solution.undo(mark)
    return False


def _take_from_offers(solution: Solution, promises: list[int]) -> None:
    """Fit these as if no offer were in their way. The offers keep what is not taken."""
    instance = solution.instance
    rivals = np.unique(solution.competing_with(np.flatnonzero(np.isin(instance.placement_order, promises))))
    rivals = rivals[~instance.promised[instance.placement_order[rivals]]]
    # A takeover's lines go and come back together.
    offers = instance.placement_order[rivals]
    takeovers = np.flatnonzero(np.isin(instance.placement_order, offers[instance.together[offers]]))
    lifted = lift(solution, np.union1d(rivals, takeovers), np.asarray(instance.flight[promises].any(axis=0)))
    for order in promises:
        if not fit_in_free_room(solution, order):
            Insertion(solution).free_for(order, instance.least[instance.lines_of(order)])  # At any pace, or in part.
    take_vacant(solution, lifted)


def _is_off_pace(solution: Solution, order: int) -> bool:
    instance = solution.instance
    rotating = [line for line in instance.lines_of(order) if instance.rotates[line]]
    return bool(rotating) and not all(map(Placer(solution).keeps_pace, rotating))
