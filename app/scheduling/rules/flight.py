"""Rule 1: a showing is in its flight."""

from app.scheduling.model.arrays import Bools
from app.scheduling.rules.board import Board, When
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    outside: Bools = ~tally.instance.flight[tally.order, tally.period]
    return outside


def room(board: Board, placement: int, when: When) -> Bools:
    return board.instance.flight[board.instance.placement_order[placement], when]
