"""One segment of one cell: the best fractions for given tracks, and what each track would be worth.

Each rotating bid is worth `opening` for its first turn, and `falling` less by its last. Bids come largest first.
"""

import numpy as np

from app.scheduling.engine.fractional.solution import Market
from app.scheduling.solving.kernels import inner, tiny

# Rows of `Market.numbers`,
SLOPE, FALLING, OPENING, ROOM, LEFT, TRACKS, WHOLE_WORTH, TRACK_WORTH = range(8)
NUMBERS = 8
# and of `Market.items`.
BID, SIZE, WHOLE_BID, WHOLE_STEPS, WHOLE_CHOSEN, TRACK_STEPS, TRACK_OF, TRACK_CHOSEN = range(8)
ITEMS = 8
TINY = 1e-9


@tiny
def _ends_size(market: Market, at: int, count: int) -> bool:
    return bool(at == count - 1 or market.items[SIZE, at + 1] != market.items[SIZE, at])


@inner
def _level(market: Market, trial: int, segment: int, count: int, tracks: float, guess: float) -> None:
    """Lower the first `count` fractions by one price, until they add up to the tracks: Newton, in a bracket."""
    numbers = market.numbers
    fractions = market.trials[trial, segment]
    low, high = 0.0, 0.0
    for at in range(count):
        high = max(high, numbers[OPENING, at])
    price = guess if low < guess < high else high / 2
    for _ in range(60):
        total = 0.0
        slope = 0.0
        above = high
        below = low
        for at in range(count):
            wanted = (numbers[OPENING, at] - price) / numbers[FALLING, at]
            if wanted <= 0:
                below = max(below, numbers[OPENING, at] if fractions[at] else 0.0)
            elif wanted < fractions[at]:
                total = total + wanted
                slope = slope + 1 / numbers[FALLING, at]
            elif fractions[at]:
                total += fractions[at]
                above = min(above, numbers[OPENING, at] - fractions[at] * numbers[FALLING, at])
        if abs(total - tracks) < 1e-10:
            break
        low, high = (price, high) if total > tracks else (low, price)
        jump = above * (1 + 1e-12) if total > tracks else below * (1 - 1e-12)
        step = price + (total - tracks) / slope if slope else jump
        price = step if low < step < high else (low + high) / 2
    total = 0.0
    for at in range(count):
        fractions[at] = min(max((numbers[OPENING, at] - price) / numbers[FALLING, at], 0.0), fractions[at])
        total += fractions[at]
    for at in range(count if total > tracks else 0):
        fractions[at] *= tracks / total


@inner
def fill_tracks(market: Market, trial: int, segment: int, count: int, guess: float) -> float:
    """Write the best fractions for `TRACKS`, and return what they are worth."""
    numbers = market.numbers
    fractions = market.trials[trial, segment]
    total = 0.0
    for at in range(count):
        fractions[at] = min(max(numbers[OPENING, at] / numbers[FALLING, at], 0.0), numbers[ROOM, at])
        fractions[at] *= numbers[TRACKS, at] > 0
        total += fractions[at]
        is_last = at == count - 1 or numbers[TRACKS, at + 1] != numbers[TRACKS, at]
        if is_last and total > numbers[TRACKS, at] + TINY:
            _level(market, trial, segment, at + 1, numbers[TRACKS, at], guess)
            total = numbers[TRACKS, at]
    worth = 0.0
    for at in range(count):
        worth += fractions[at] * (numbers[OPENING, at] - numbers[FALLING, at] * fractions[at] / 2)
    return worth


@inner
def present_tracks(market: Market, segment: int, count: int, room: int) -> None:
    """Set `TRACKS` to those that the fractions need."""
    total = 0.0
    tracks = 0
    first = 0
    for at in range(count):
        total += market.fractions[market.bids[market.items[BID, at]].flow, segment]
        if _ends_size(market, at, count):
            more = max(int(np.ceil(total - 1e-7)), int(total > 0)) - tracks
            tracks = tracks + more
            room = room - more * market.items[SIZE, at]
            for each in range(first, at + 1):
                market.numbers[TRACKS, each] = tracks
            first = at + 1
    _widen(market, count, room)


@inner
def _widen(market: Market, count: int, room: int) -> None:
    """Make tracks of the room that is left, for the largest bids that could use them."""
    more = 0
    wanting = 0
    first = 0
    for at in range(count):
        wanting += market.numbers[OPENING, at] > 0 and market.numbers[ROOM, at] > 0
        if _ends_size(market, at, count):
            extra = max(0, min(room // market.items[SIZE, at], wanting - int(market.numbers[TRACKS, at]) - more))
            more = more + extra
            room = room - extra * market.items[SIZE, at]
            for each in range(first, at + 1):
                market.numbers[TRACKS, each] += more
            first = at + 1


@inner
def list_tracks(market: Market, count: int, capacity: int, grain: int) -> int:
    """The tracks that the bids of each size would fill by themselves, as items for a knapsack. Returns how many."""
    numbers = market.numbers
    items = market.items
    listed = 0
    first = 0
    for last in range(count):
        numbers[LEFT, last] = min(max(numbers[OPENING, last] / numbers[FALLING, last], 0.0), numbers[ROOM, last])
        numbers[TRACKS, last] = numbers[OPENING, last] - numbers[FALLING, last] * numbers[LEFT, last] / 2  # Its mean.
        if not _ends_size(market, last, count):
            continue
        for _ in range(min(capacity // items[SIZE, last], last + 1 - first)):
            worth = 0.0
            free = 1.0
            while free > TINY:
                best = -1
                for at in range(first, last + 1):
                    if numbers[LEFT, at] > 0 and (best < 0 or numbers[TRACKS, at] > numbers[TRACKS, best]):
                        best = at
                if best < 0:
                    break
                taken = min(free, numbers[LEFT, best])
                worth = worth + taken * numbers[TRACKS, best]
                free = free - taken
                numbers[LEFT, best] -= taken
            if worth <= 0:
                break
            numbers[TRACK_WORTH, listed] = worth
            items[TRACK_OF, listed] = first
            items[TRACK_STEPS, listed] = (items[SIZE, last] - 1) // grain + 1
            listed += 1
        first = last + 1
    return listed


@inner
def chosen_tracks(market: Market, count: int, chosen: int, room: int) -> None:
    """Set `TRACKS` to those that a knapsack has picked."""
    for at in range(count):
        market.numbers[TRACKS, at] = 0
    for each in range(chosen):
        first = market.items[TRACK_OF, market.items[TRACK_CHOSEN, each]]
        room -= market.items[SIZE, first]
        for at in range(first, count):
            market.numbers[TRACKS, at] += 1
    _widen(market, count, room)
