"""Between an instance's arrays and showings by name, which outlive changes to the problem."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any, Self, cast

import numpy as np

from app.scheduling.model.arrays import Bools, Ints, Showings, run_starts, spread_out
from app.scheduling.model.audiences import Crowd
from app.scheduling.model.bulk import in_bulk
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import HIGH, LOW, PERIOD, PLACEMENT, SEGMENT, TURNS, Mix, Turns
from app.scheduling.plan import Rotation, Showing

_RUN_LENGTH = HIGH + 1  # A further column of `Turns`: for how many periods running the range holds.
_WORD_BITS = 64


@dataclass(frozen=True, eq=False)
class Named:
    """Whole flights can have millions of showings, so each name is kept once."""

    names: Sequence[tuple[str, str, str]]  # Order, line and slot.
    crowds: Sequence[Crowd]
    # In these two, a placement is a position in `names`, and a segment is a position in `crowds`.
    whole: Showings
    turns: Turns

    @classmethod
    @in_bulk()
    def of(cls, showings: Iterable[Showing]) -> Self:
        names = dict[tuple[str, str, str], int]()
        crowds = dict[Crowd, int]()
        whole = []
        runs = []
        for showing in showings:
            name = names.setdefault((showing["order"], showing["line"], showing["slot"]), len(names))
            if "turns" not in showing:
                whole.append((name, showing["period"]))
                continue
            each = cast(Rotation, showing)
            crowd = crowds.setdefault(tuple(each.get("audiences", ())) or None, len(crowds))
            low, high = (round(min(max(turn, 0), 1) * TURNS) for turn in each["turns"])
            runs.append((name, each["period"], crowd, low, high, max(each["periods"], 0)))
        rows = np.array(runs, np.int64).reshape(-1, _RUN_LENGTH + 1)
        run, step = spread_out(rows[:, _RUN_LENGTH])
        turns = rows[run, :_RUN_LENGTH]
        turns[:, PERIOD] += step
        return cls(list(names), list(crowds), np.array(whole, np.int64).reshape(-1, 2), turns)

    @classmethod
    def off(cls, instance: Instance, mix: Mix) -> Self:
        """From an instance's arrays. Ranges that are the same for several segments become one."""
        turns = mix.turns[np.lexsort(mix.turns.T[[HIGH, LOW, PERIOD, PLACEMENT]])]
        starts = run_starts(*turns.T[[PLACEMENT, PERIOD, LOW, HIGH]])
        segment_sets, crowd = _distinct_sets(starts, turns[:, SEGMENT], len(instance.segments))
        turns = turns[starts]
        turns[:, SEGMENT] = crowd
        crowds = [instance.segments.named(segments) for segments in segment_sets]
        return cls(instance.placement_ids, [tuple(each) if each else None for each in crowds], mix.whole, turns)

    def on(self, instance: Instance) -> Mix:
        """Those that name a placement and period of the instance, as its arrays. They may break its rules."""
        number = np.array([instance.placement_numbers.get(name, -1) for name in self.names], np.int64)
        whole = _renumbered(instance, number, self.whole)
        if not instance.rotates.any():
            return Mix(whole)
        rotates = instance.rotates[instance.placement_line]
        turns = _renumbered(instance, number, self.turns)
        turns = turns[rotates[turns[:, PLACEMENT]] & (turns[:, LOW] < turns[:, HIGH])]

        # A whole showing whose line has since come to rotate is all the turns of everybody.
        crowds = [*self.crowds, None]
        everybody = len(crowds) - 1
        now_rotates = rotates[whole[:, PLACEMENT]]
        all_turns = np.tile([everybody, 0, TURNS], (int(now_rotates.sum()), 1))
        turns = np.concatenate([turns, np.column_stack([whole[now_rotates], all_turns])])

        # A row for each segment of each range's crowd.
        has_segment = np.array([instance.segments.among(crowd) for crowd in crowds])
        row, segment = np.nonzero(has_segment[turns[:, SEGMENT]])
        turns = turns[row]
        turns[:, SEGMENT] = segment
        return Mix(whole[~now_rotates], turns)

    def rotations(self) -> Iterator[Rotation]:
        """One for each run of periods."""
        turns = self.turns[np.lexsort(self.turns.T[[PERIOD, SEGMENT, HIGH, LOW, PLACEMENT]])]
        shift = turns[:, PERIOD] - np.arange(len(turns))  # It stays the same while periods are consecutive.
        starts = run_starts(*turns.T[[PLACEMENT, SEGMENT, LOW, HIGH]], shift)
        run_lengths = np.diff(np.append(np.flatnonzero(starts), len(turns)))
        runs = np.column_stack([turns[starts], run_lengths])
        crowds = [crowd and list(crowd) for crowd in self.crowds]
        for name, period, crowd, low, high, periods in runs[np.argsort(runs[:, PERIOD], kind="stable")].tolist():
            order, line, slot = self.names[name]
            each: Any = {"slot": slot, "period": period, "periods": periods, "order": order, "line": line}
            each["turns"] = low / TURNS, high / TURNS
            if crowds[crowd]:
                each["audiences"] = crowds[crowd]
            yield each

    @in_bulk()
    def showings(self) -> list[Showing]:
        whole: list[Showing] = []
        for name, period in self.whole.tolist():
            order, line, slot = self.names[name]
            whole.append({"slot": slot, "period": period, "order": order, "line": line})
        return [*whole, *self.rotations()]


def _distinct_sets(starts: Bools, segment: Ints, segments: int) -> tuple[Bools, Ints]:
    """Each run of rows has a set of segments. Returns the distinct sets as [set, segment], and each run's set."""
    words = ceil(segments / _WORD_BITS)
    bits = np.zeros((int(starts.sum()), words), np.uint64)
    run = np.cumsum(starts) - 1
    word, bit = np.divmod(segment, _WORD_BITS)
    np.bitwise_or.at(bits, (run, word), np.uint64(1) << bit.astype(np.uint64))
    if words == 1:  # Numbers sort much faster than rows.
        distinct, set_of_run = np.unique(bits.ravel(), return_inverse=True)
    else:
        distinct, set_of_run = np.unique(bits, axis=0, return_inverse=True)
    as_bytes = distinct.astype("<u8").reshape(-1, words).view(np.uint8)
    sets = np.unpackbits(as_bytes, axis=1, bitorder="little")[:, :segments] > 0
    return sets, set_of_run.ravel()


def _renumbered(instance: Instance, number: Ints, rows: Ints) -> Ints:
    """With each name's placement `number`, and without the rows that are not in the instance."""
    placement = number[rows[:, PLACEMENT]]
    period = rows[:, PERIOD]
    kept = (placement >= 0) & (period >= 0) & (period < instance.period_count)
    return np.column_stack([placement[kept], rows[kept, PERIOD:]])


def mix_of(instance: Instance, showings: Named | Iterable[Showing]) -> Mix:
    named = showings if isinstance(showings, Named) else Named.of(showings)
    return named.on(instance)
