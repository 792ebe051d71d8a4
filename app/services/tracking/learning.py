"""What a site learns from its counts each night: its slots' traffic, its audiences' weights and its lines' appeal."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from math import floor

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Site, Slot
from app.services.editing.audiences import put_audiences
from app.services.editing.orders import change_orders
from app.services.editing.slots import put_slot
from app.services.editing.traffic import counted_views, profile_of, with_traffic
from app.store.inventory.audiences import AudienceList, all_audiences, audiences_since
from app.store.inventory.slots import all_slots
from app.store.ledger.counted import PlacementTotal, placement_totals, views_by_audience
from app.store.orders.book import read_book

DAYS = 28  # How far back it looks.
LEARNED_DAYS = 7  # With fewer days of views, a slot is still learning.
_DAYS_FOR_WEEKDAYS = 21  # Sooner, a weekday's own figure would be mostly chance.
_FAR_OFF = 2  # A forecast that is wrong by this factor is dropped at once, and any other step by step.
_FEWEST_VIEWS = 1000  # Of a page, to learn its audiences' weights from.
_WEIGHT_UNITS = 1e4  # A weight has four decimal places.
_PRIOR_CLICKS = 10  # Each line starts as if it had had so many at the site's own rate.
_LEAST_APPEAL = 0.01
# The least differences that are worth an edit.
_TRAFFIC_STEP = 0.01  # As a part of the old figure.
_APPEAL_STEP = 0.2  # Likewise.
_WEIGHT_STEP = 0.01


def learn(tx: Transaction, site: Site) -> None:
    """Through the usual edits, so each is in the audit log. Small differences are left, as an edit asks for a plan."""
    slots = all_slots(tx, site.id)
    for slot in slots.values():
        _learn_traffic(tx, site, slot)
    _learn_weights(tx, site, slots)
    _learn_appeal(tx, site)


def _learn_traffic(tx: Transaction, site: Site, slot: Slot) -> None:
    grid = Grid.of(site)
    week_index, seen = counted_views(tx, site, slot.id, DAYS)
    days = len(seen) * grid.step / DAY
    old = np.atleast_1d(np.asarray(slot.traffic or 0, np.float64))
    if days < 1 or not seen.any():
        return
    new = profile_of(slot, grid, week_index, seen, "day")
    is_far_off = not new.mean() / _FAR_OFF < old.mean() < new.mean() * _FAR_OFF
    if days >= _DAYS_FOR_WEEKDAYS:
        new = (np.tile(new, 7) + profile_of(slot, grid, week_index, seen, "week")) / 2
    length = max(len(new), len(old))
    old = np.resize(old, length)
    new = np.resize(new, length)
    if not is_far_off:
        new = old + (new - old) * days / (days + 1)
    if np.abs(new - old).sum() > _TRAFFIC_STEP * old.sum():
        put_slot(tx, site.id, with_traffic(slot, new))


def _learn_weights(tx: Transaction, site: Site, slots: dict[str, Slot]) -> None:
    audiences = all_audiences(tx, site.id)
    if not audiences:
        return
    start = int(max(audiences_since(tx, site.id), tx.now - DAYS * DAY))
    by_page = defaultdict[str, Counter[str]](Counter)
    for (slot_id, audience_id), views in views_by_audience(tx, site.id, slots, start).items():
        by_page[slots[slot_id].page][audience_id] += views
    # Rounded down, so that a page's never add up to more than 1.
    learned = {
        (page, audience.id): floor(_WEIGHT_UNITS * seen[audience.id] / seen.total()) / _WEIGHT_UNITS
        for page, seen in by_page.items()
        if seen.total() >= _FEWEST_VIEWS
        for audience in audiences
    }
    pages = dict.fromkeys(slot.page for slot in slots.values())
    changed = []
    is_worth_an_edit = False
    for audience in audiences:
        weights = {page: learned.get((page, audience.id), audience.weight_on(page)) for page in pages}
        is_worth_an_edit |= any(abs(weights[page] - audience.weight_on(page)) > _WEIGHT_STEP for page in pages)
        changed.append(audience.model_copy(update={"weight": weights}))
    if is_worth_an_edit:
        put_audiences(tx, site.id, AudienceList(changed))


def _learn_appeal(tx: Transaction, site: Site) -> None:
    appeals = _measured_appeals(placement_totals(tx, site.id, int(tx.now) - DAYS * DAY))
    changed = []
    for entry in read_book(tx, site.id, states=("active",), ends_after=tx.now):
        lines = []
        for line in entry.order.lines:
            appeal = appeals.get((entry.number, line.id))
            is_worth_an_edit = appeal is not None and abs(appeal / line.appeal - 1) > _APPEAL_STEP
            lines.append(line.model_copy(update={"appeal": appeal}) if is_worth_an_edit else line)
        if lines != entry.order.lines:
            changed.append(entry.order.model_copy(update={"lines": lines}))
    change_orders(tx, site.id, changed)


def _measured_appeals(totals: Sequence[PlacementTotal]) -> dict[tuple[int, str], float]:
    """A line's clicks over those that its impressions get on average in the same slots, so 1 stays the usual.

    By order and line, for those with enough impressions to tell.
    """
    slot_impressions = Counter[str]()
    slot_clicks = Counter[str]()
    for total in totals:
        slot_impressions[total.slot_id] += total.impressions
        slot_clicks[total.slot_id] += total.clicks
    clicks = Counter[tuple[int, str]]()
    usual_clicks = defaultdict[tuple[int, str], float](float)
    for total in totals:
        line = (total.order_number, total.line_id)
        clicks[line] += total.clicks
        usual_clicks[line] += total.impressions * slot_clicks[total.slot_id] / max(slot_impressions[total.slot_id], 1)
    return {
        line: max(round((clicks[line] + _PRIOR_CLICKS) / (usual + _PRIOR_CLICKS), 2), _LEAST_APPEAL)
        for line, usual in usual_clicks.items()
        if usual >= _PRIOR_CLICKS
    }
