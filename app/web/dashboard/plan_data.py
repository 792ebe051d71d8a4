"""A plan as the chart needs it: two lists of small numbers for each slot, and each name once."""

from collections.abc import Mapping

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

_WHOLE_PARTS = 10_000  # Fractions of a slot's views are sent as whole numbers of these.


def plan_data(tx: Transaction, site: Site, plan_id: str) -> Json:
    """It holds numpy arrays. `offsets` turn `edges` into the site's wall clock, whatever zone the browser is in."""
    schedule = get_schedule(tx, plan_id)
    grid = Grid.of(site)
    entries = entries_by_number(tx, schedule.held)
    lines = {(placement.number, placement.line): placement for placement in schedule.placements}
    position_of = {key: position for position, key in enumerate(lines)}
    line_of = np.array([position_of[each.number, each.line] for each in schedule.placements], np.int64)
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

    Where any rotates, `parts` has each one's fraction of the views. `line_of` has each placement's line.
    """
    # The plan may have slots that have since been deleted.
    slot_ids = dict.fromkeys([*inventory, *(each.slot for each in schedule.placements)])
    row_of_slot = {slot_id: row for row, slot_id in enumerate(slot_ids)}
    row_of = np.array([row_of_slot[each.slot] for each in schedule.placements], np.int64)
    size_of = np.array([each.size for each in schedule.placements], np.int64)
    placement = schedule.placement.astype(np.int64)
    period = schedule.period
    fraction = schedule.fraction
    if schedule.rotating.any():  # One block for all the ranges of turns that a line has in a slot and period.
        block_key = period * len(schedule.placements) + placement
        _, first, block = np.unique(block_key, return_index=True, return_inverse=True)
        placement = placement[first]
        period = period[first]
        fraction = sums(block, fraction, len(first))
    showings_by_row = dict(groups(row_of[placement]))
    periods = len(schedule.edges) - 1
    pages: dict[str, list[Json]] = {}
    for slot_id, row in row_of_slot.items():
        showings = showings_by_row.get(row, np.empty(0, np.int64))
        slot = inventory.get(slot_id) or Slot(id=slot_id)
        placements = placement[showings]
        fractions = fraction[showings]
        used_by_period = np.bincount(period[showings], size_of[placements] * fractions, periods)
        data = {
            "id": slot_id,
            "page": slot.page,
            "capacity": max(slot.capacity, round(used_by_period.max())),  # It may have shrunk since the plan was made.
            "fallback": slot.fallback is not None,
            "counts": np.bincount(period[showings], minlength=periods),
            "shown": line_of[placements],
        }
        if (fractions < 1).any():
            data["parts"] = np.round(fractions * _WHOLE_PARTS).astype(np.int64)
        pages.setdefault(slot.page, []).append(data)
    return [slot for slots in pages.values() for slot in slots]
