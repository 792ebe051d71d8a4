"""How large a problem may be. Each measure is a product with the periods, and is checked before it is allocated."""

from collections import Counter

from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Problem

MOST_SLOT_PERIODS = 20_000_000
MOST_PLACEMENT_PERIODS = 1_000_000_000
MOST_SHOWINGS = 20_000_000
MOST_SEGMENT_PERIODS = 9_000_000  # A page's axis of turns must fit in 64 bits.
MOST_ROTATING_CELLS = 100_000_000


def check_slots(periods: int, slots: int) -> None:
    _check(periods, MOST_SLOT_PERIODS // max(slots, 1), f"{slots:,} slots")


def check_size(problem: Problem) -> None:
    periods = problem.horizon.periods
    check_slots(periods, len(problem.slots))
    placements = sum(len(line.slots) for order in problem.orders for line in order.lines)
    _check(periods, MOST_PLACEMENT_PERIODS // max(placements, 1), f"{placements:,} pairs of a line and a slot")


def check_showings(problem: Problem, wanted: int) -> None:
    """`wanted` is the sum of the lines' most. No plan holds more than that, or than the slots have room for."""
    if wanted <= MOST_SHOWINGS:
        return
    at_once = showings_at_once(problem)
    _check(problem.horizon.periods, MOST_SHOWINGS // max(at_once, 1), f"up to {at_once:,} showings in a period")


def check_rotation(problem: Problem, segments: int, cells: int) -> None:
    """`cells` counts each slot, period and segment of audiences that each rotating line may have."""
    periods = problem.horizon.periods
    _check(periods, MOST_SEGMENT_PERIODS // max(segments, 1), f"{segments:,} audiences that lines tell apart")
    if cells > MOST_ROTATING_CELLS:
        _check(periods, periods * MOST_ROTATING_CELLS // cells, "these rotating lines and audiences")


def showings_at_once(problem: Problem) -> int:
    """The most that one period can have."""
    lines = Counter[str]()
    smallest = dict[str, int]()
    for line in (line for order in problem.orders for line in order.lines):
        lines.update(line.slots)
        for slot in line.slots:
            smallest[slot] = min(line.size, smallest.get(slot, line.size))
    return sum(min(lines[slot.id], slot.capacity // smallest[slot.id]) for slot in problem.slots if lines[slot.id])


def least_megabytes(problem: Problem) -> float:
    """What the instance and the first plan need for traffic, room and flights alone."""
    bytes_a_period = 16 * len(problem.slots) + len(problem.orders)  # Two numbers for a slot, and a flag for an order.
    return problem.horizon.periods * bytes_a_period / 2**20


def _check(periods: int, most: int, what: str) -> None:
    if periods > most:
        raise FieldError("horizon.periods", f"{periods:,} is too many: with {what}, a plan can cover {most:,}")
