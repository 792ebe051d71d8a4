"""Rotating lines around given whole showings, as a linear model. Each of its points can be laid out in turns."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from app.scheduling.lp.goal_rows import Entries
from app.scheduling.lp.linear import LinearModel
from app.scheduling.lp.sections import sections
from app.scheduling.model.aggregation import AggregatedVariables
from app.scheduling.model.arrays import Bools, Floats, Ints, groups, run_starts, running, spread_out
from app.scheduling.model.turn_layout import lay_out
from app.scheduling.model.turns import TURNS, Turns
from app.scheduling.rules import together
from app.scheduling.rules.solution import Solution

_SLIVER = 1e-11


class _SectionRows(NamedTuple):
    """A row for each spot that each section may show."""

    section: Ints
    variable: Ints
    tracks: Ints  # 0 for a takeover's.
    kind: Ints  # [section]


class Flow:
    """A view here is a segment in a section. One column says how many of the turns it has, and one more for each spot
    how many of them show that."""

    def __init__(self, solution: Solution, variables: AggregatedVariables, most_sections: int) -> None:
        """The board has no rotating showing in these classes."""
        self._instance = instance = solution.instance
        self.variables = variables
        self.model = LinearModel()
        segments = len(instance.segments)
        options = _options(solution, variables, most_sections)
        is_bought = instance.segments.bought[instance.placement_line[variables.placement[options.variable]]]
        barred = np.zeros((len(options.kind), segments), bool)  # A takeover that this segment may not see.
        np.logical_or.at(barred, options.section[options.tracks == 0], ~is_bought[options.tracks == 0])
        option, segment = np.nonzero(is_bought & ~barred[options.section])
        view = options.section[option] * segments + segment
        by_view = np.argsort(view, kind="stable")
        self.variable, self._tracks, self.segment = (
            each[by_view] for each in (options.variable[option], options.tracks[option], segment)
        )
        views, self._view = np.unique(view[by_view], return_inverse=True)
        self._whole = np.unique(options.kind[views // segments] * segments + views % segments, return_inverse=True)[1]

        self._span = self.model.add_columns(len(views), integer=False)
        self.model.add_rows(self._whole.max(initial=-1) + 1, (self._whole, self._span, 1), upper=1)
        self.column = self._span[self._view]
        self.column[self._tracks > 0] = self.model.add_columns(int((self._tracks > 0).sum()), integer=False)
        self._add_space()

    @property
    def weight(self) -> Floats:
        """[entry]"""
        return self._instance.audience_share[self.variables.placement[self.variable], self.segment]

    def entries(self) -> Entries:
        variables = self.variables
        variable = self.variable
        kind = self.variables.period_class[self.variable]
        day = self._instance.day[variables.first[kind]]
        return Entries(
            self.column,
            variables.placement[variable],
            day,
            self.weight * variables.periods[kind],
            self.weight * variables.units[variable],
        )

    def turns(self, values: Floats) -> Turns:
        by_whole = np.argsort(self._whole, kind="stable")
        span = np.round(values[self._span].clip(0, 1) * TURNS).astype(np.int64)
        firsts = run_starts(self._whole[by_whole])
        start, end = np.zeros((2, len(span)), np.int64)
        end[by_whole] = running(span[by_whole], firsts)
        start, end = np.minimum(end - span, TURNS), np.minimum(end, TURNS)
        shows = (values[self.column] > _SLIVER) & (end > start)[self._view]
        fixed = np.flatnonzero(shows & (self._tracks == 0))
        loose = np.flatnonzero(shows & (self._tracks > 0))
        placement = self.variables.placement[self.variable]
        span = (end - start)[self._view]
        ranges = lay_out(self._instance, self._view[loose], placement[loose], values[self.column[loose]], span[loose])
        view, shown, low, high = np.concatenate(
            [ranges, np.column_stack([self._view, placement, 0 * span, span])[fixed]]
        ).T
        at = np.searchsorted(self._view, view)
        kind = self.variables.period_class[self.variable[at]]
        segment = self.segment[at]
        return self.variables.in_periods(np.column_stack([shown, kind, segment, start[view] + low, start[view] + high]))

    def _add_space(self) -> None:
        instance = self._instance
        at = np.flatnonzero(self._tracks > 0)
        placement = self.variables.placement[self.variable[at]]
        view = self._view[at]
        column = self.column[at]
        stack = run_starts(view, instance.placement_slot[placement])
        # A row for each count of tracks, with all the ads that only so many can take.
        lasts = np.flatnonzero(np.append((stack | run_starts(self._tracks[at]))[1:], True)[: len(at)])
        firsts = np.flatnonzero(stack)[np.cumsum(stack) - 1][lasts]
        row, step = spread_out(lasts - firsts + 1)
        room = np.arange(len(lasts)), self._span[view[lasts]], -self._tracks[at[lasts]]
        self.model.add_rows(len(lasts), (row, column[firsts[row] + step], 1), room, upper=0)
        _, first, lane, count = np.unique(
            view * len(instance.price) + instance.page_group[placement],
            return_index=True,
            return_inverse=True,
            return_counts=True,
        )
        binds = (count > 1) | (self._tracks[at[first]] > 1)
        row = (np.cumsum(binds) - 1)[lane]
        rows = np.arange(binds.sum())
        own = row[binds[lane]], column[binds[lane]], 1
        self.model.add_rows(len(rows), own, (rows, self._span[view[first[binds]]], -1), upper=0)


def variables_around(solution: Solution, placements: Ints, window: Bools) -> AggregatedVariables:
    instance = solution.instance

    def facts(mine: Ints) -> list[Floats]:
        return [
            solution.room[np.unique(instance.placement_slot[mine])].astype(float),
            solution.group_taken[np.unique(solution.page_group[mine])].astype(float),
        ]

    return AggregatedVariables.of(instance, placements, window, facts)


def _options(solution: Solution, variables: AggregatedVariables, most: int) -> _SectionRows:
    instance = solution.instance
    rows = list[tuple[int, int, int]]()
    kinds = list[int]()
    firsts = variables.first
    slot_of = instance.placement_slot.tolist()
    size_of = solution.size.tolist()
    seat_of = solution.page_group.tolist()
    orders = np.unique(instance.placement_order[variables.placement])
    ways = [
        way for order in orders[instance.together[orders]].tolist() for way in together.arrangements(instance, order)
    ]
    is_single = (~instance.together[instance.placement_order]).tolist()
    period = firsts[variables.period_class]
    slot = instance.placement_slot[variables.placement]
    room = solution.room[slot, period]
    has_room = np.flatnonzero(
        (room >= solution.size[variables.placement])
        & ~solution.group_taken[solution.page_group[variables.placement], period]
    )
    for kind, among in groups(variables.period_class[has_room]):
        here = has_room[among]
        variable_of = dict(zip(variables.placement[here].tolist(), here.tolist(), strict=True))
        singles = [each for each in variable_of if is_single[each]]
        sizes = defaultdict[int, list[int]](list)
        for placement in singles:
            sizes[slot_of[placement]].append(size_of[placement])
        rooms = dict(zip(slot[here].tolist(), room[here].tolist(), strict=True))
        possible = [way for way in ways if all(each in variable_of for each in way)]
        for section in sections(instance, rooms, sizes, possible, most):
            taken = {seat_of[each] for each in section.takeovers}
            rows += [(len(kinds), variable_of[each], 0) for each in section.takeovers]
            rows += [
                (len(kinds), variable_of[each], tracks)
                for each in singles
                if (tracks := section.tracks.get((slot_of[each], size_of[each]))) and seat_of[each] not in taken
            ]
            kinds.append(kind)
    number, variable, tracks_of = np.array(rows, np.int64).reshape(-1, 3).T
    return _SectionRows(number, variable, tracks_of, np.array(kinds, np.int64))
