"""A plan as the chart needs it: two lists of small numbers for each slot, and each name once."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Ints, groups, sums
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site, Slot
from app.store.inventory.slots import all_slots
from app.store.orders.book import Entry, entries_by_number
from app.store.timeline.schedule import Schedule, StoredPlacement
from app.store.timeline.service import get_schedule
from app.web.dashboard.formats import colour
from app.web.dashboard.forms import Json


def plan_data(tx: Transaction, site: Site, plan_id: str) -> Json:
    """It holds numpy arrays. `offsets` turn `edges` into the site's wall clock, whatever zone the browser is in."""
    schedule = get_schedule(tx, plan_id)
    grid = Grid.of(site)
    entries = entries_by_number(tx, schedule.held)
    lines = {(p.number, p.line): p for p in schedule.placements}
    index = {key: position for position, key in enumerate(lines)}
    line_of = np.array([index[p.number, p.line] for p in schedule.placements], np.int64)
    offsets = (grid.local(edge).utcoffset() for edge in schedule.edges.tolist())
    return {
        "now": tx.now,
        "step": grid.step,
        "edges": schedule.edges,
        "offsets": [int(offset.total_seconds()) if offset else 0 for offset in offsets],
        "lines": [_line(placement, entries.get(placement.number)) for placement in lines.values()],
        "slots": _slots(schedule, all_slots(tx, site.id), line_of),
    }


def _line(placement: StoredPlacement, entry: Entry | None) -> Json:
    terms = next((line for line in entry.order.lines if line.id == placement.line), None) if entry else None
    creative = next(iter(terms.all_creatives), None) if terms else None
    return {
        "order": placement.order,
        "line": placement.line,
        "size": placement.size,
        "colour": colour(placement.number),
        "advertiser": entry.order.advertiser if entry else None,
        "state": entry.state if entry else "deleted",
        "audiences": terms.audiences if terms else None,
        "image": creative.image_url if creative else None,
    }


def _slots(schedule: Schedule, inventory: Mapping[str, Slot], line_of: Ints) -> list[Json]:
    """Page by page. `counts` has the number of ads in each period, and `shown` their lines, as lookups stack them.

    Where any rotates, `parts` has each one's fraction of the views, in ten-thousandths.
    """
    names = dict.fromkeys([*inventory, *(p.slot for p in schedule.placements)])
    row = {name: number for number, name in enumerate(names)}
    row_of = np.array([row[p.slot] for p in schedule.placements], np.int64)
    size_of = np.array([p.size for p in schedule.placements], np.int64)
    placement = schedule.placement.astype(np.int64)
    period = schedule.period
    fraction = schedule.fraction
    if schedule.rotating.any():  # One block for all of a line's ranges in a cell.
        _, first, block = np.unique(period * len(row_of) + placement, return_index=True, return_inverse=True)
        placement = placement[first]
        period = period[first]
        fraction = sums(block, fraction, len(first))
    by_row = dict(groups(row_of[placement]))
    periods = len(schedule.edges) - 1
    pages: dict[str, list[dict[str, Any]]] = {}
    for name, number in row.items():
        showings = by_row.get(number, np.empty(0, np.int64))
        slot = inventory.get(name) or Slot(id=name)
        placements = placement[showings]
        parts = fraction[showings]
        # The slot may have shrunk since the plan was made.
        fullest = round(np.bincount(period[showings], size_of[placements] * parts, periods).max())
        pages.setdefault(slot.page, []).append(
            {
                "id": name,
                "page": slot.page,
                "capacity": max(slot.capacity, fullest),
                "fallback": slot.fallback is not None,
                "counts": np.bincount(period[showings], minlength=periods),
                "shown": line_of[placements],
                **({"parts": np.round(parts * 10_000).astype(np.int64)} if (parts < 1).any() else {}),
            }
        )
    return [slot for slots in pages.values() for slot in slots]
