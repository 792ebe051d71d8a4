"""The market's limits, and the figures beside them that only Python needs."""

from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common.going_rates import GoingRates, top_prices
from app.scheduling.engine.common.tables import NEVER, column, new_table
from app.scheduling.engine.fractional.solution import NO_LIMIT, Limit
from app.scheduling.model.arrays import Bools, Floats, Ints, offsets, sums
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import NOISE

# Prices bring a sum near its limit quickly, and onto it slowly. So they aim a little inside: by at least a part of
# the limit, by some showings, and by at most a part.
_GOAL_MARGIN = 2e-4, 0.02, 0.03
_MARGIN = 2e-3, 0.01, 0.08
_PACE_PREMIUM = 0.1  # Of a promise's top price, so that its pace yields to any promise's goal.
GOAL, PACE, DAILY, FLOOR = range(4)


class _Block(NamedTuple):
    """The limits of one kind. Each array has an entry for everything that could have one."""

    is_used: Bools
    line: Ints
    least: Floats
    most: Floats
    usual: Floats  # About what the sum will be.


class Limits:
    """They are in order of line, so an order's are consecutive. `least` and `most` are what a plan must keep to."""

    def __init__(self, instance: Instance, going: GoingRates) -> None:
        self._instance = instance
        blocks = _blocks(instance, going)
        kind = np.concatenate([np.full(block.is_used.sum(), number) for number, block in enumerate(blocks)])
        line, least, most, usual = (np.concatenate([b[field][b.is_used] for b in blocks]) for field in range(1, 5))
        by_line = np.argsort(line, kind="stable")
        number = np.empty(len(line), np.int64)
        number[by_line] = np.arange(1, len(line) + 1)
        self.of = [np.full(len(block.line), NO_LIMIT) for block in blocks]  # By kind.
        for each, block in enumerate(blocks):
            self.of[each][block.is_used] = number[kind == each]
        self.kind = np.append(-1, kind[by_line])
        self.line = np.append(0, line[by_line])
        self.least, self.most = np.append(0, least[by_line]), np.append(np.inf, most[by_line])
        self.order = instance.line_order[self.line]
        self.rotates = (instance.rotates & ~instance.together[instance.line_order])[self.line]
        self.first = 1 + offsets(np.bincount(self.order[1:], minlength=len(instance.fee)))  # [order + 1]
        self.unit = np.where(self.kind <= PACE, going.unit[self.line], 1.0)  # Of a showing.
        self.price = going.scale[self.line] / self.unit
        self._showings = np.maximum(np.append(1, usual[by_line]) / self.unit, 1e-9)
        top = top_prices(instance, going.scale / going.unit)[self.line] * going.unit[self.line] / self.unit
        is_promised = instance.promised[self.order]
        top = np.maximum(top * np.where((self.kind == PACE) & is_promised, _PACE_PREMIUM, 1), 10 * self.price)
        top *= np.where(self.kind == DAILY, 2, 1)
        self.table = new_table(Limit, len(self.line), level=1)
        self._top = top
        self.urgency = np.ones(len(top))  # Multiplies its stiffness and its top price.
        self.aim()

    def field(self, name: str) -> Floats:
        return column(self.table, name)

    def aim(self) -> None:
        """After a change to `least` or `most`."""
        goal, other = (np.clip(showings / self._showings, low, high) for low, showings, high in (_GOAL_MARGIN, _MARGIN))
        margin = self.rotates * np.where(self.kind == GOAL, goal, other)
        self.field("low")[:] = self.least * (1 + margin)
        self.field("high")[:] = np.minimum(
            np.maximum(self.most * (1 - margin), self.least * (1 + 3 * margin)), NEVER * 1e-100
        )
        self.field("cap")[:] = np.where(self.kind == DAILY, self.most + UNIT_TOLERANCE, NEVER)

    def stiffen(self, stiffness: float) -> None:
        """A limit that is far outbid has a high price, and steps in proportion to it."""
        price = np.maximum(self.price, np.minimum(np.abs(self.field("dual")), self._top) / 2)
        showings = np.where(
            self.rotates,
            self._showings**0.75 / 0.15,
            10 * np.maximum(self._showings, 1) ** 0.5,
        )
        self.field("stiffness")[1:] = (stiffness * self.urgency * price / self.unit / showings)[1:]
        self.field("top")[:] = self._top * np.maximum(1, self.urgency / 10)

    def trimmed(self) -> tuple[Floats, Floats]:
        """[limit] Each sum as a plan would have it, and what a bid's fraction is multiplied by for that.

        A line's days are cut to their most. What it then has too much comes off what they have above their least.
        A bid's factor is its pace limit's, or if it has none its goal's.
        """
        value = self.field("value")
        goals = self.of[GOAL]
        lines = len(self.of[GOAL])
        is_day = self.kind == PACE
        kept = np.where(is_day, np.minimum(value, self.most), value)
        total = value[goals] - sums(self.line, value - kept, lines)
        firm = sums(self.line, np.minimum(kept, self.least) * is_day, lines)
        is_over = self.rotates[goals] & (total > self.most[goals])
        part = np.divide(
            self.most[goals] - firm, total - firm, out=np.ones(lines), where=is_over & (total > firm)
        ).clip(0)
        kept = np.where(is_day, np.minimum(kept, self.least) + np.maximum(kept - self.least, 0) * part[self.line], kept)
        total = np.where(is_over, self.most[goals], total)
        kept = np.where(self.kind == FLOOR, value * _ratio(total, value[goals])[self.line], kept)
        kept[goals] = total
        factor = _ratio(kept, value)
        factor[goals] = part
        return kept, factor

    def misses(self) -> Floats:
        """[limit] By how much a plan would now be below it, or with a minus sign above it."""
        value = self.trimmed()[0]
        slack = np.where(self.rotates, NOISE / 2 * np.abs(value) + 1e-10 * self.unit, UNIT_TOLERANCE / 2)
        misses = (
            np.where(value < self.least - slack, self.least, np.where(value > self.most + slack, self.most, value))
            - value
        )
        # A line that lacks what was cut from some of its days must also be pushed off those days.
        excess = np.maximum(self.field("value") - self.most, 0) * (self.kind == PACE)
        misses -= excess * (misses[self.of[GOAL]] > 0)[self.line]
        misses[NO_LIMIT] = 0
        return misses


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.divide(part, whole, out=np.ones(len(part)), where=whole > 0)


def _blocks(instance: Instance, going: GoingRates) -> list[_Block]:
    lines, days = instance.day_most.shape
    is_free = ~instance.together[instance.line_order]  # A takeover's cells are chosen beforehand, within its limits.
    most = np.where(instance.rotates, instance.most_units, np.where(instance.by_impression, np.inf, instance.most))
    usual = going.showings * going.unit
    of_day = np.repeat(np.arange(lines), days)
    line = instance.placement_line
    low = instance.pace_low.ravel()
    high = instance.pace_high.ravel()
    daily = instance.day_most.ravel()
    is_paced = is_free[of_day] & ((low > 0) | ((high > 0) & np.isfinite(high)))
    # A priced rotating placement has one too, by which its total is held while it is made steady.
    is_floored = (
        (instance.slot_least > ~instance.rotates[line])
        | (instance.slot_owed > 0)
        | (instance.rotates[line] & (instance.price > 0))
    )
    floor = np.maximum(instance.slot_least, instance.slot_owed)
    return [
        _Block(np.ones(lines, bool), np.arange(lines), instance.least, most, usual),
        _Block(is_paced, of_day, low, high, (instance.day_part * usual[:, None]).ravel()),
        _Block(
            is_free[of_day] & np.isfinite(daily),
            of_day,
            0 * low,
            daily,
            np.minimum(daily, going.showings[of_day]) + 1e-3,
        ),
        _Block(
            is_free[line] & is_floored,
            line,
            instance.slot_owed,
            np.full(len(line), np.inf),
            np.maximum(floor, going.showings[line]),
        ),
    ]
