"""Partitions of each page's periods into classes, within which a count model does not tell periods apart."""

from dataclasses import dataclass

import numpy as np

from app.scheduling.engine.common.reach import Reach
from app.scheduling.model.arrays import Floats, Ints, offsets, same_columns
from app.scheduling.model.instance import Instance


@dataclass(frozen=True)
class Classes:
    of: Ints  # [page, period] Classes are numbered page by page.
    first: Ints  # [page + 1]

    @property
    def periods(self) -> Ints:
        """[class] How many it holds."""
        return np.bincount(self.of.ravel())

    def __len__(self) -> int:
        return int(self.first[-1])


def placements_by_page(instance: Instance, reach: Reach) -> list[Ints]:
    usable = np.flatnonzero(reach.usable)
    page = instance.placement_page[usable]
    ends = np.cumsum(np.bincount(page, minlength=len(instance.page_ids)))
    return np.split(usable[np.argsort(page, kind="stable")], ends[:-1])


def whole_horizon(instance: Instance) -> Classes:
    pages = np.arange(len(instance.page_ids))
    return Classes(np.repeat(pages, instance.period_count).reshape(len(pages), -1), np.arange(len(pages) + 1))


def interchangeable(instance: Instance, reach: Reach) -> Classes:
    """Periods share a class if swapping what the page shows in them changes no rule and no value."""
    local = np.array([_classes_of(instance, reach, mine) for mine in placements_by_page(instance, reach)])
    first = offsets(local.max(axis=1) + 1)
    return Classes(local + first[:-1, None], first)


def _classes_of(instance: Instance, reach: Reach, placements: Ints) -> Ints:
    line = instance.placement_line[placements]
    by_traffic = instance.by_impression[line] | instance.for_clicks
    facts: list[Floats] = [
        instance.line_flight[np.unique(line)].astype(float),
        instance.traffic[np.unique(instance.placement_slot[placements[by_traffic]])],
    ]
    if instance.for_clicks:
        facts.append(instance.attraction[np.unique(line)])
    if (instance.day_limit[line].min(axis=1) < reach.most[line]).any():
        facts.append(instance.day[None, :].astype(float))
    return same_columns(facts)
