"""Between an instance's arrays and showings by name, which outlive changes to the problem."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self, cast

import numpy as np

from app.scheduling.model.arrays import Ints, Showings, run_starts, spread_out
from app.scheduling.model.audiences import Crowd
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import HIGH, LOW, PERIOD, PLACEMENT, SEGMENT, TURNS, Mix, Turns
from app.scheduling.plan import Rotation, Showing


@dataclass(frozen=True, eq=False)
class Named:
    """Whole flights can have millions of showings, so each name is kept once."""

    names: Sequence[tuple[str, str, str]]  # Order, line and slot.
    crowds: Sequence[Crowd]
    # With positions in those two lists for placements and segments.
    whole: Showings
    turns: Turns

    @classmethod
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
        rows = np.array(runs, np.int64).reshape(-1, 6)
        run, step = spread_out(rows[:, -1])
        turns = rows[run, :-1]
        turns[:, PERIOD] += step
        return cls(list(names), list(crowds), np.array(whole, np.int64).reshape(-1, 2), turns)

    @classmethod
    def off(cls, instance: Instance, mix: Mix) -> Self:
        """Ranges that are the same for several segments become one."""
        turns = mix.turns[np.lexsort(mix.turns.T[[HIGH, LOW, PERIOD, PLACEMENT]])]
        starts = run_starts(*turns.T[[PLACEMENT, PERIOD, LOW, HIGH]])
        bits = np.zeros((int(starts.sum()), -(-len(instance.segments) // 64)), np.uint64)
        word, bit = np.divmod(turns[:, SEGMENT], 64)
        np.bitwise_or.at(bits, (np.cumsum(starts) - 1, word), np.uint64(1) << bit.astype(np.uint64))
        turns = turns[starts]
        distinct, crowd = (
            np.unique(bits[:, 0], return_inverse=True)
            if bits.shape[1] == 1
            else np.unique(bits, axis=0, return_inverse=True)
        )
        turns[:, SEGMENT] = crowd.ravel()
        sets = np.unpackbits(
            distinct.astype("<u8").reshape(-1, bits.shape[1]).view(np.uint8), axis=1, bitorder="little"
        )
        crowds = [instance.segments.named(row[: len(instance.segments)] > 0) for row in sets]
        return cls(instance.placement_ids, [tuple(each) if each else None for each in crowds], mix.whole, turns)

    def on(self, instance: Instance) -> Mix:
        """Those that name a placement and period of the instance. They may break its rules."""
        number = np.array([instance.placement_numbers.get(name, -1) for name in self.names], np.int64)
        whole, turns = (_renumbered(instance, number, rows) for rows in (self.whole, self.turns))
        if not instance.rotates.any():
            return Mix(whole)
        has = np.array([instance.segments.among(crowd) for crowd in self.crowds]).reshape(-1, len(instance.segments))
        rotates = instance.rotates[instance.placement_line]
        turns = turns[rotates[turns[:, PLACEMENT]] & (turns[:, LOW] < turns[:, HIGH])]
        filled = whole[rotates[whole[:, PLACEMENT]]]  # Its line has come to rotate since.
        turns = np.concatenate([turns, np.column_stack([filled, np.tile([len(has), 0, TURNS], (len(filled), 1))])])
        row, segment = np.nonzero(np.vstack([has, np.ones(has.shape[1], bool)])[turns[:, SEGMENT]])
        turns = turns[row]
        turns[:, SEGMENT] = segment
        return Mix(whole[~rotates[whole[:, PLACEMENT]]], turns)

    def rotations(self) -> Iterator[Rotation]:
        """One for each run of periods."""
        turns = self.turns[np.lexsort(self.turns.T[[PERIOD, SEGMENT, HIGH, LOW, PLACEMENT]])]
        starts = run_starts(*turns.T[[PLACEMENT, SEGMENT, LOW, HIGH]], turns[:, PERIOD] - np.arange(len(turns)))
        runs = np.column_stack([turns[starts], np.diff(np.append(np.flatnonzero(starts), len(turns)))])
        crowds = [crowd and list(crowd) for crowd in self.crowds]
        for name, period, crowd, low, high, periods in runs[np.argsort(runs[:, PERIOD], kind="stable")].tolist():
            order, line, slot = self.names[name]
            each: Any = {"slot": slot, "period": period, "periods": periods, "order": order, "line": line}
            each["turns"] = low / TURNS, high / TURNS
            if crowds[crowd]:
                each["audiences"] = crowds[crowd]
            yield each

    def showings(self) -> list[Showing]:
        named = ((self.names[name], period) for name, period in self.whole.tolist())
        whole: list[Showing] = [{"slot": n[2], "period": period, "order": n[0], "line": n[1]} for n, period in named]
        return [*whole, *self.rotations()]


def _renumbered(instance: Instance, number: Ints, rows: Ints) -> Ints:
    placement = number[rows[:, PLACEMENT]]
    period = rows[:, PERIOD]
    kept = (placement >= 0) & (period >= 0) & (period < instance.period_count)
    return np.column_stack([placement[kept], rows[kept, PERIOD:]])


def mix_of(instance: Instance, showings: Iterable[Showing]) -> Mix:
    return Named.of(showings).on(instance)
