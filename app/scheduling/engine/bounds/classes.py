"""Period classes: partitions of each page's periods, over which the count model aggregates its variables.

Any partition gives a relaxation, and a finer one gives a tighter. See "Proving bounds" in docs/internals/engine.md.
"""

from dataclasses import dataclass

import numpy as np

from app.scheduling.engine.common.reach import Reach
from app.scheduling.model.arrays import Floats, Ints, offsets, same_columns
from app.scheduling.model.instance import Instance


@dataclass(frozen=True)
class Classes:
    of: Ints  # [page, period] Its class. Classes are numbered page by page.
    first: Ints  # [page + 1] Its first class.

    @property
    def periods(self) -> Ints:
        """[class] How many it holds."""
        return np.bincount(self.of.ravel())

    def __len__(self) -> int:
        return int(self.first[-1])


def placements_by_page(instance: Instance, reach: Reach) -> list[Ints]:
    """Only those that can have a showing."""
    usable = np.flatnonzero(reach.usable)
    page = instance.placement_page[usable]
    ends = np.cumsum(np.bincount(page, minlength=len(instance.page_ids)))
    return np.split(usable[np.argsort(page, kind="stable")], ends[:-1])


def whole_horizon(instance: Instance) -> Classes:
    """One class for each page."""
    pages = len(instance.page_ids)
    class_of = np.repeat(np.arange(pages), instance.period_count).reshape(pages, -1)
    return Classes(class_of, np.arange(pages + 1))


def interchangeable(instance: Instance, reach: Reach) -> Classes:
    """Periods share a class if swapping what the page shows in them changes no rule and no value."""
    pages = placements_by_page(instance, reach)
    within_page = np.array([_classes_of_page(instance, reach, placements) for placements in pages])
    first = offsets(within_page.max(axis=1) + 1)
    return Classes(within_page + first[:-1, None], first)


def _classes_of_page(instance: Instance, reach: Reach, placements: Ints) -> Ints:
    """[period] Its class, counted within the page. Each row of `facts` is something that could tell periods apart."""
    line = instance.placement_line[placements]
    traffic_matters = instance.by_impression[line] | instance.for_clicks
    facts: list[Floats] = [
        instance.line_flight[np.unique(line)].astype(float),
        instance.traffic[np.unique(instance.placement_slot[placements[traffic_matters]])],
    ]
    if instance.for_clicks:
        facts.append(instance.attraction[np.unique(line)])
    has_daily_limit = instance.day_limit[line].min(axis=1) < reach.most[line]
    if has_daily_limit.any():
        facts.append(instance.day[None, :].astype(float))
    return same_columns(facts)
