"""What each algorithm cannot take. The API asks at submission, so nothing here imports numba or HiGHS."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from app.scheduling.model.fields import FieldError
from app.scheduling.model.goals import History
from app.scheduling.plan import AlgorithmName
from app.scheduling.problem import Line, Objective, Order, Problem, ShowingRange, Slot

# A check yields the path of each field that is beyond an algorithm, and how the sentence about it goes on.
Offences: TypeAlias = Iterator[tuple[str, str]]
Check: TypeAlias = Callable[[Problem, History], Offences]

_MOST_CELLS = 2_000_000  # A larger 0-1 model takes gigabytes, and HiGHS finds no plan for it.


def check_accepts(algorithm: AlgorithmName, problem: Problem, history: History | None = None) -> None:
    """Raise `FieldError` for the first field that the algorithm cannot take."""
    for check in _CHECKS.get(algorithm, ()):
        for field, reason in check(problem, history or {}):
            raise FieldError(field, f"the algorithm '{algorithm}' {reason}; 'auto' takes every problem")


def accepts(algorithm: AlgorithmName, problem: Problem, history: History) -> bool:
    return not any(any(check(problem, history)) for check in _CHECKS.get(algorithm, ()))


def is_countable(problem: Problem) -> bool:
    """Whether periods with the same orders in flight are interchangeable, and a slot shows one ad at a time."""
    capacity = {slot.id: slot.capacity for slot in problem.slots}
    return all(
        line.impressions is None
        and line.max_per_day is None
        and not line.has_own_flight
        and all(capacity.get(name) == 1 for name in line.slots)
        for _, _, line in _lines(problem)
    )


def _only(objective: Objective) -> Check:
    def check(problem: Problem, history: History) -> Offences:
        if problem.objective != objective:
            yield "objective", f"takes only the objective '{objective}'"

    return check


def _no_promises(problem: Problem, history: History) -> Offences:
    for number, order in enumerate(problem.orders):
        if order.must_run:
            yield f"orders.{number}.must_run", f"cannot keep a promise, and order '{order.id}' is must_run"
        elif order.id in history and history[order.id].promised:
            reason = f"order '{order.id}' counts as must_run because it has showings outside the horizon"
            yield f"orders.{number}.must_run", f"cannot keep a promise, and {reason}"


def _no_rivals_in_a_category(problem: Problem, history: History) -> Offences:
    page = {slot.id: slot.page for slot in problem.slots}
    first_order: dict[tuple[str, str | None], str] = {}  # By category and page.
    for number, order in enumerate(problem.orders):
        if not order.category_key:
            continue
        for line in order.lines:
            for name in line.slots:
                rival = first_order.setdefault((order.category_key, page.get(name)), order.id)
                if rival != order.id:
                    yield f"orders.{number}.category", f"cannot keep orders '{rival}' and '{order.id}' off one page"


def _plain_lines(problem: Problem, history: History) -> Offences:
    for path, order, line in _lines(problem):
        which = f"line '{line.id}' of order '{order.id}'"
        if len(line.slots) > 1:
            yield f"{path}.slots", f"takes one slot a line, and {which} has {len(line.slots)}"
        if line.impressions is not None:
            yield f"{path}.impressions", f"counts showings, and {which} asks for impressions"
        if line.max_per_day is not None:
            yield f"{path}.max_per_day", f"has no daily limit, and {which} sets one"


def _whole_showings(problem: Problem, history: History) -> Offences:
    for path, order, line in _lines(problem):
        if line.rotates(problem.site):
            if line.audiences:
                field = f"{path}.audiences"
            elif line.rotate:
                field = f"{path}.rotate"
            else:
                field = "site.rotate"
            yield field, f"takes only whole showings, and line '{line.id}' of order '{order.id}' rotates"
    for number, order in enumerate(problem.orders):
        if order.is_takeover:
            yield f"orders.{number}.together", f"takes no takeover, and order '{order.id}' is one"


def _one_flight(problem: Problem, history: History) -> Offences:
    for path, order, line in _lines(problem):
        if line.has_own_flight and len(order.lines) > 1:
            if line.start:
                field = "start"
            elif line.end:
                field = "end"
            else:
                field = "dayparts"
            yield (
                f"{path}.{field}",
                f"takes one flight an order, and line '{line.id}' of order '{order.id}' has its own",
            )


def _one_line(problem: Problem, history: History) -> Offences:
    for number, order in enumerate(problem.orders):
        if len(order.lines) > 1:
            yield f"orders.{number}.lines", f"takes one line an order, and order '{order.id}' has {len(order.lines)}"


def _exact_showings(problem: Problem, history: History) -> Offences:
    for path, order, line in _lines(problem):
        if isinstance(line.showings, ShowingRange) and line.showings.min != line.showings.max:
            yield f"{path}.showings", f"needs an exact number, and line '{line.id}' of order '{order.id}' has a range"


def _one_page_of_whole_slots(problem: Problem, history: History) -> Offences:
    wanted = {name for _, _, line in _lines(problem) for name in line.slots}
    first: Slot | None = None
    for number, slot in enumerate(problem.slots):
        if slot.id in wanted:
            first = first or slot
            if slot.capacity > 1:
                yield f"slots.{number}.capacity", f"shows one ad in a slot, and slot '{slot.id}' is shared"
            if slot.page != first.page:
                yield f"slots.{number}.page", f"plans one page, and slots '{first.id}' and '{slot.id}' are on two"


def _few_cells(problem: Problem, history: History) -> Offences:
    cells = problem.horizon.periods * sum(len(line.slots) for _, _, line in _lines(problem))
    if cells > _MOST_CELLS:
        reason = f"has a variable for each slot of each line in each period: {cells:,}, where it takes {_MOST_CELLS:,}"
        yield "horizon.periods", reason


def _few_cells_or_countable(problem: Problem, history: History) -> Offences:
    if not is_countable(problem):
        yield from _few_cells(problem, history)


def _lines(problem: Problem) -> Iterator[tuple[str, Order, Line]]:
    for number, order in enumerate(problem.orders):
        for position, line in enumerate(order.lines):
            yield f"orders.{number}.lines.{position}", order, line


_PLAIN = (_whole_showings, _no_promises, _plain_lines, _no_rivals_in_a_category)
_CHECKS: dict[AlgorithmName, tuple[Check, ...]] = {
    "milp": (_whole_showings,),
    "subset-lslf": (_only("revenue"), _one_line, *_PLAIN),
    "lagrangean": (_only("revenue"), _one_line, *_PLAIN),
    "three-phase": (_only("revenue"), _one_page_of_whole_slots, *_PLAIN, _one_flight, _exact_showings),
    "goal-programming": (_only("revenue"), _whole_showings, _few_cells_or_countable),
    "iterated-bip": (_only("clicks"), _whole_showings, _few_cells),
    "tabu": (_only("clicks"), _one_line, *_PLAIN),
}
