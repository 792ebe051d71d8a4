"""What the book holds today: the published showings, and room for the promises that no plan has yet placed."""

from dataclasses import replace

import numpy as np

from app.scheduling.model.arrays import Showings, sums
from app.scheduling.model.instance import Instance
from app.scheduling.rules.board import Board
from app.scheduling.rules.evaluate import evaluate
from app.scheduling.rules.spare import trim_spare
from app.scheduling.sales.room import Room
from app.scheduling.solving.placing import Placer

# Each search reads the whole book, so a site with very many broken promises gets free cells only for the later ones.
_MOST_SEARCHES = 10


def holdings(instance: Instance, published: Showings) -> Showings:
    """A valid plan of `as_held(instance, it)`. Without the promises, the same cell could be sold twice."""
    showings = _still_valid(instance, published)
    short = np.flatnonzero(evaluate(instance, showings).short).tolist()
    if not short:
        return showings
    board = Board(instance, showings)
    short = [order for order in short if not Placer(board).book_least(order)]
    room = Room(board)
    for order in short[:_MOST_SEARCHES]:
        if instance.least[instance.lines_of(order)].any():
            room.make_for(order)
    return _still_valid(instance, room.board.showings())


def as_held(instance: Instance, showings: Showings) -> Instance:
    """The instance with each goal loosened to admit what its line has.

    Plans are published for other horizons than this one, so a line may rightly hold more or less than this one owes.
    """
    placement, period = showings.T
    line, lines = instance.placement_line[placement], len(instance.size)
    counts = np.bincount(placement, minlength=len(instance.price))
    most = np.maximum(instance.most, np.bincount(line, minlength=lines))
    uncapped = np.array([line.max_per_day is None for line in instance.lines], bool)
    return replace(
        instance,
        least=np.minimum(instance.least, sums(line, instance.units(placement, period), lines)),
        most=most,
        day_limit=np.where(uncapped[:, None], most[:, None], instance.day_limit),
        owed=np.minimum(instance.owed, counts),
    )


def _still_valid(instance: Instance, showings: Showings) -> Showings:
    """Orders and slots may have changed since publication. The showings that now break a rule hold nothing."""
    showings = showings[instance.flight[instance.placement_order[showings[:, 0]], showings[:, 1]]]
    while True:
        held = as_held(instance, showings)
        showings = trim_spare(held, showings)
        result = evaluate(held, showings)
        if not result.faults:
            return showings
        showings = showings[~result.offending]
