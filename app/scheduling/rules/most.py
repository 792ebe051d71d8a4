"""Rule 4: a line has no more showings than its most."""

import numpy as np

from app.scheduling.model.arrays import Bools, Showings
from app.scheduling.rules.board import Board
from app.scheduling.rules.tally import Tally


def offenders(tally: Tally) -> Bools:
    return np.bincount(tally.line)[tally.line] > tally.instance.most[tally.line]


def left(board: Board, line: int) -> int:
    return max(0, int(board.instance.most[line] - board.totals[line]))


def admitted(board: Board, line: int, cells: Showings) -> Showings:
    return cells[: left(board, line)]
