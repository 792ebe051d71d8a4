"""Rotating lines around given whole showings, as a linear model whose every point can be laid out in turns.

It is a pattern formulation. In each period class and audience segment, the page's turns are divided among sections,
each of which fixes the takeovers and the stack positions. Within a section the ads are a fractional matching of stack
positions and exclusion groups. See "With rotation or takeovers" in docs/internals/engine.md.
"""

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

_SLIVER = 1e-11  # A fraction up to this is the solver's noise.
_TAKEOVER = 0  # In place of a number of stack positions, for an ad that is in all of its section.


class _SectionContents(NamedTuple):
    """An entry for each aggregated variable that each section may show."""

    section: Ints
    variable: Ints
    positions: Ints  # How many of the section's stack positions can hold it, or _TAKEOVER.
    section_class: Ints  # [section]


class Flow:
    """A view here is one segment in one section. It has a column, its span, for the part of the turns that it takes.

    An entry is one aggregated variable in one view. Its `column` is the part of the turns in which it is shown there,
    which for a takeover is the span itself.
    """

    def __init__(self, solution: Solution, variables: AggregatedVariables, most_sections: int) -> None:
        """The solution has no rotating showing in these classes."""
        instance = solution.instance
        self._instance = instance
        self.variables = variables
        self.model = LinearModel()
        segments = len(instance.segments)
        contents = _section_contents(solution, variables, most_sections)
        is_bought = instance.segments.bought[instance.placement_line[variables.placement[contents.variable]]]
        is_takeover = contents.positions == _TAKEOVER
        is_barred = np.zeros((len(contents.section_class), segments), bool)  # By a takeover that it may not see.
        np.logical_or.at(is_barred, contents.section[is_takeover], ~is_bought[is_takeover])

        content, segment = np.nonzero(is_bought & ~is_barred[contents.section])
        view_key = contents.section[content] * segments + segment
        by_view = np.argsort(view_key, kind="stable")
        self.variable = contents.variable[content[by_view]]
        self.segment = segment[by_view]
        self._positions = contents.positions[content[by_view]]
        view_keys, self._view = np.unique(view_key[by_view], return_inverse=True)

        # The views of one class and segment divide the same turns.
        view_section, view_segment = np.divmod(view_keys, segments)
        class_segment = contents.section_class[view_section] * segments + view_segment
        distinct, self._class_segment = np.unique(class_segment, return_inverse=True)
        self._span = self.model.add_columns(len(view_keys), integer=False)
        self.model.add_rows(len(distinct), (self._class_segment, self._span, 1), upper=1)

        singles = np.flatnonzero(self._positions != _TAKEOVER)
        self.column = self._span[self._view]
        self.column[singles] = self.model.add_columns(len(singles), integer=False)
        self._add_capacity(singles)
        self._add_exclusion(singles)

    @property
    def weight(self) -> Floats:
        """[entry] Its segment's part of the page's traffic."""
        return self._instance.audience_share[self.variables.placement[self.variable], self.segment]

    def entries(self) -> Entries:
        variables = self.variables
        period_class = variables.period_class[self.variable]
        return Entries(
            column=self.column,
            placement=variables.placement[self.variable],
            day=self._instance.day[variables.first[period_class]],
            showings=self.weight * variables.periods[period_class],
            units=self.weight * variables.units[self.variable],
        )

    def turns(self, values: Floats) -> Turns:
        """Lays out a point of the model."""
        start, end = self._view_ranges(values)
        length = (end - start)[self._view]
        placement = self.variables.placement[self.variable]
        is_shown = (values[self.column] > _SLIVER) & (length > 0)
        takeovers = np.flatnonzero(is_shown & (self._positions == _TAKEOVER))
        singles = np.flatnonzero(is_shown & (self._positions != _TAKEOVER))

        # Ranges of turns, counted from the start of their views.
        fraction = values[self.column[singles]]
        single_ranges = lay_out(self._instance, self._view[singles], placement[singles], fraction, length[singles])
        takeover_ranges = np.column_stack([self._view, placement, np.zeros_like(length), length])[takeovers]
        view, shown, low, high = np.concatenate([single_ranges, takeover_ranges]).T

        entry = np.searchsorted(self._view, view)  # Any of the view's entries has its class and segment.
        period_class = self.variables.period_class[self.variable[entry]]
        by_class = np.column_stack([shown, period_class, self.segment[entry], start[view] + low, start[view] + high])
        return self.variables.in_periods(by_class)

    def _view_ranges(self, values: Floats) -> tuple[Ints, Ints]:
        """[view] Its first turn and its end, with those of one class and segment laid end to end."""
        length = np.round(values[self._span].clip(0, 1) * TURNS).astype(np.int64)
        in_order = np.argsort(self._class_segment, kind="stable")
        end = np.zeros(len(length), np.int64)
        end[in_order] = running(length[in_order], run_starts(self._class_segment[in_order]))
        return np.minimum(end - length, TURNS), np.minimum(end, TURNS)

    def _add_capacity(self, entries: Ints) -> None:
        """Hall's condition: in a slot, the ads that at most n stack positions can hold add up to at most n spans.

        A view's entries are by slot and then largest first, so those ads are a run from the slot's first entry.
        """
        view = self._view[entries]
        positions = self._positions[entries]
        slot = self._instance.placement_slot[self.variables.placement[self.variable[entries]]]
        begins_slot = run_starts(view, slot)
        first_of_slot = np.flatnonzero(begins_slot)[np.cumsum(begins_slot) - 1]
        ends_run = np.roll(begins_slot | run_starts(positions), -1)
        lasts = np.flatnonzero(ends_run)  # There is a row for each.
        firsts = first_of_slot[lasts]
        row, offset = spread_out(lasts - firsts + 1)
        shown = row, self.column[entries[firsts[row] + offset]], 1
        room = np.arange(len(lasts)), self._span[view[lasts]], -positions[lasts]
        self.model.add_rows(len(lasts), shown, room, upper=0)

    def _add_exclusion(self, entries: Ints) -> None:
        """The ads of one exclusion group add up to at most their view's span."""
        instance = self._instance
        view = self._view[entries]
        page_group = instance.page_group[self.variables.placement[self.variable[entries]]]
        _, first, group, ads = np.unique(
            view * len(instance.price) + page_group, return_index=True, return_inverse=True, return_counts=True
        )
        can_bind = (ads > 1) | (self._positions[entries[first]] > 1)  # Otherwise a capacity row says as much.
        row_of_group = np.cumsum(can_bind) - 1
        has_row = can_bind[group]
        rows = np.arange(can_bind.sum())
        shown = row_of_group[group[has_row]], self.column[entries[has_row]], 1
        self.model.add_rows(len(rows), shown, (rows, self._span[view[first[can_bind]]], -1), upper=0)


def variables_around(solution: Solution, placements: Ints, window: Bools) -> AggregatedVariables:
    """Periods also differ by the room and the exclusion groups that the solution's whole showings leave."""
    instance = solution.instance

    def facts(on_page: Ints) -> list[Floats]:
        return [
            solution.room[np.unique(instance.placement_slot[on_page])].astype(float),
            solution.group_taken[np.unique(solution.page_group[on_page])].astype(float),
        ]

    return AggregatedVariables.of(instance, placements, window, facts)


def _section_contents(solution: Solution, variables: AggregatedVariables, most_sections: int) -> _SectionContents:
    instance = solution.instance
    slot_of = instance.placement_slot.tolist()
    size_of = solution.size.tolist()
    page_group_of = solution.page_group.tolist()
    is_single = (~instance.together[instance.placement_order]).tolist()
    orders = np.unique(instance.placement_order[variables.placement])
    takeovers = orders[instance.together[orders]].tolist()
    arrangements = [each for order in takeovers for each in together.arrangements(instance, order)]

    period = variables.first[variables.period_class]
    slot = instance.placement_slot[variables.placement]
    room = solution.room[slot, period]
    is_excluded = solution.group_taken[solution.page_group[variables.placement], period]
    showable = np.flatnonzero((room >= solution.size[variables.placement]) & ~is_excluded)

    entries = list[tuple[int, int, int]]()
    section_class = list[int]()
    for period_class, among in groups(variables.period_class[showable]):
        here = showable[among]
        variable_of = dict(zip(variables.placement[here].tolist(), here.tolist(), strict=True))
        room_of = dict(zip(slot[here].tolist(), room[here].tolist(), strict=True))
        singles = [placement for placement in variable_of if is_single[placement]]
        sizes = defaultdict[int, list[int]](list)
        for placement in singles:
            sizes[slot_of[placement]].append(size_of[placement])
        possible = [each for each in arrangements if all(placement in variable_of for placement in each)]
        for section in sections(instance, room_of, sizes, possible, most_sections):
            number = len(section_class)
            section_class.append(period_class)
            entries += [(number, variable_of[placement], _TAKEOVER) for placement in section.takeovers]
            groups_taken = {page_group_of[placement] for placement in section.takeovers}
            for placement in singles:
                count = section.positions.get((slot_of[placement], size_of[placement]))
                if count and page_group_of[placement] not in groups_taken:
                    entries.append((number, variable_of[placement], count))
    numbers, variable, positions = np.array(entries, np.int64).reshape(-1, 3).T
    return _SectionContents(numbers, variable, positions, np.array(section_class, np.int64))
