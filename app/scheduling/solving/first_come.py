"""`first-come`: what an ad server with no optimiser books.

Orders arrive in turn, promises first. Each line takes the earliest free cells of its best-paid slot, then of the next.
It needs numpy alone, so that a plan exists before any kernel has compiled.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.model.arrays import Bools, Ints, Showings, as_showings, no_showings
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.rules.evaluate import Evaluation, evaluate
from app.scheduling.rules.spare import spare_among
from app.scheduling.solving.ledger import Ledger
from app.scheduling.solving.run import Run


def solve(run: Run) -> None:
    run.offer(baseline(run).showings, wins_ties=True)


def baseline(run: Run) -> Evaluation:
    """The first-come plan, made once for a run. If the run stops first, the orders booked until then."""
    if run.first_come is not None:
        return run.first_come
    ledger = Ledger(run.instance)
    finished = _book_all(ledger, run.stopped)
    result = evaluate(run.instance, ledger.showings())
    if finished:
        run.first_come = result
    return result


def first_come(instance: Instance) -> Showings:
    ledger = Ledger(instance)
    _book_all(ledger, lambda: False)
    return ledger.showings()


def book_least(ledger: Ledger, order: int) -> bool:
    """Book what an order must have, and say if it all fitted. Only a promise keeps a part."""
    instance, fitted = ledger.instance, True
    lines = instance.lines_of(order)
    for line in lines:
        fitted &= _book_owed(ledger, line)
        _book(ledger, line, instance.least[line])
        fitted &= ledger.units(line) >= instance.least[line] - UNIT_TOLERANCE
        if not fitted and not instance.promised[order]:
            for booked in lines:
                ledger.release(booked)
            break
    return bool(fitted)


def book_rest(ledger: Ledger, order: int) -> None:
    """Take what is free, up to each line's most."""
    instance = ledger.instance
    for line in instance.lines_of(order):
        if not instance.by_impression[line] and len(ledger.held[line]) < instance.most[line]:
            _book(ledger, line, instance.most[line])


def _book_all(ledger: Ledger, stopped: Callable[[], bool]) -> bool:
    promised = ledger.instance.promised
    for order in np.flatnonzero(promised).tolist():
        if stopped():
            return False
        book_least(ledger, order)
    for order in range(len(promised)):
        if stopped():
            return False
        if promised[order] or book_least(ledger, order):
            book_rest(ledger, order)
    return True


def _book_owed(ledger: Ledger, line: int) -> bool:
    instance, fitted = ledger.instance, True
    placements = instance.placements_of(line)
    for placement in placements[instance.owed[placements] > 0].tolist():
        lacking = max(0, int(instance.owed[placement] - (ledger.held[line][:, 0] == placement).sum()))
        cells = _earliest(ledger, line, np.array([placement]), any_traffic=True)[:lacking]
        ledger.add(line, cells)
        fitted &= len(cells) == lacking
    return fitted


def _book(ledger: Ledger, line: int, goal: float) -> None:
    """Bring a line up to `goal` units, or as near as the free cells allow."""
    instance = ledger.instance
    placements = instance.placements_of(line)
    placements = placements[np.argsort(-instance.price[placements], kind="stable")]
    is_open = (instance.floor[placements] <= 1) | np.isin(placements, ledger.held[line][:, 0])
    cells, lacking = _enough(ledger, line, placements[is_open], goal)
    for closed in np.flatnonzero(~is_open).tolist():
        if lacking <= 0:
            break
        floor = instance.floor[placements[closed]]
        opening = _earliest(ledger, line, placements[closed : closed + 1], any_traffic=True)[:floor]
        if len(opening) == floor:
            ledger.add(line, opening)
            is_open[closed] = True
            cells, lacking = _enough(ledger, line, placements[is_open], goal)
    ledger.add(line, cells)
    if instance.by_impression[line]:
        ledger.release(line, spare_among(instance, ledger.held[line]))


def _enough(ledger: Ledger, line: int, placements: Ints, goal: float) -> tuple[Showings, float]:
    """The earliest cells that reach the goal, and the units that are lacking if all of them do not."""
    wanted = goal - ledger.units(line) - UNIT_TOLERANCE
    if wanted <= 0 or not len(placements):
        return no_showings(), wanted
    cells = _earliest(ledger, line, placements)
    reached = np.cumsum(ledger.instance.units(*cells.T))
    return cells[: np.searchsorted(reached, wanted) + 1], wanted - reached.max(initial=0)


def _earliest(ledger: Ledger, line: int, placements: Ints, *, any_traffic: bool = False) -> Showings:
    """Free cells, slot by slot in order of time, of which the line may take any first few."""
    instance, held = ledger.instance, ledger.held[line]
    free = np.array([ledger.free(placement) for placement in placements.tolist()])
    if instance.by_impression[line] and not any_traffic:
        free &= instance.traffic[instance.placement_slot[placements]] > 0
    first_on_page: dict[int, int] = {}
    taken = np.zeros_like(free)
    for row, page in enumerate(instance.placement_page[placements].tolist()):
        on_page = taken[first_on_page.setdefault(page, row)]
        free[row] &= ~on_page
        on_page |= free[row]
    rows, periods = np.nonzero(free)
    days, limits = instance.day[periods], instance.day_limit[line]
    left = limits - np.bincount(instance.day[held[:, 1]], minlength=len(limits))
    by_day = np.argsort(days, kind="stable")  # A clock that goes back over midnight returns to the day before.
    rank = np.empty_like(days)
    rank[by_day] = np.arange(len(days)) - np.searchsorted(days[by_day], days[by_day])
    allowed: Bools = rank < left[days]
    return as_showings(placements[rows], periods)[allowed][: int(instance.most[line]) - len(held)]
