"""What a site learns from its counts each night: its slots' traffic, its audiences' weights and its lines' appeal."""

from collections import Counter, defaultdict
from math import floor

import numpy as np
from sqlalchemy import func, select

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Floats
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Site, Slot
from app.services.editing.audiences import put_audiences
from app.services.editing.orders import change_orders
from app.services.editing.slots import put_slot
from app.services.editing.traffic import counted_views, profile_of, with_traffic
from app.store.inventory.audiences import AudienceList, all_audiences
from app.store.inventory.slots import all_slots
from app.store.inventory.tables import sites
from app.store.ledger.tables import counts, views
from app.store.orders.book import read_book

DAYS = 28  # How far back it looks.
LEARNED_DAYS = 7  # With fewer days of views, a slot is still learning.
_DAYS_FOR_WEEKDAYS = 21  # Sooner, a weekday's own figure would be mostly chance.
_FAR_OFF = 2  # A forecast that is wrong by this factor is dropped at once, and any other step by step.
_FEWEST_VIEWS = 1000
_WEIGHT_STEP = 0.01
_PRIOR_CLICKS, _APPEAL_STEP = 10, 0.2  # Each line starts as if it had had so many at the site's own rate.


def learn(tx: Transaction, site: Site) -> None:
    """Through the usual edits, so each is in the audit log. Small differences are left, as an edit asks for a plan."""
    slots = all_slots(tx, site.id)
    for slot in slots.values():
        _learn_traffic(tx, site, slot)
    _learn_weights(tx, site, slots)
    _learn_appeal(tx, site)


def _learn_traffic(tx: Transaction, site: Site, slot: Slot) -> None:
    grid = Grid.of(site)
    (week_index, seen) = counted_views(tx, site, slot.id, DAYS)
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
    if np.abs(new - old).sum() > 0.01 * old.sum():
        put_slot(tx, site.id, with_traffic(slot, new))


def _learn_weights(tx: Transaction, site: Site, slots: dict[str, Slot]) -> None:
    audiences = all_audiences(tx, site.id)
    v = views.c
    since = tx.execute(select(sites.c.audiences_since).where(sites.c.id == site.id)).scalar() or 0
    query = select(v.slot_id, v.audience, func.sum(v.views)).group_by(v.slot_id, v.audience)
    recent = v.site_id == site.id, v.slot_id.in_(slots), v.starts_at >= int(max(since, tx.now - DAYS * DAY))
    by_page = defaultdict[str, Counter[str]](Counter)
    for slot, audience, number in tx.execute(query.where(*recent)) if audiences else ():
        by_page[slots[slot].page][audience] += int(number)
    # Rounded down, so that a page's never add up to more than 1.
    learned = {
        page: {each.id: floor(1e4 * seen[each.id] / seen.total()) / 1e4 for each in audiences}
        for page, seen in by_page.items()
        if seen.total() >= _FEWEST_VIEWS
    }
    if any(
        abs(own[each.id] - each.weight_on(page)) > _WEIGHT_STEP for page, own in learned.items() for each in audiences
    ):
        pages = dict.fromkeys(slot.page for slot in slots.values())
        weights = (
            {page: learned[page][each.id] if page in learned else each.weight_on(page) for page in pages}
            for each in audiences
        )
        changed = [each.model_copy(update={"weight": weight}) for each, weight in zip(audiences, weights, strict=True)]
        put_audiences(tx, site.id, AudienceList(changed))


def _learn_appeal(tx: Transaction, site: Site) -> None:
    """A line's clicks over those that its impressions get on average in the same slots, so 1 stays the usual."""
    c = counts.c
    query = select(c.order_number, c.line_id, c.slot_id, func.sum(c.impressions), func.sum(c.clicks))
    query = query.where(c.site_id == site.id, c.starts_at >= int(tx.now) - DAYS * DAY)
    rows = tx.execute(query.group_by(c.order_number, c.line_id, c.slot_id)).all()
    slots = defaultdict[str, Floats](lambda: np.zeros(2))
    lines = defaultdict[tuple[int, str], Floats](lambda: np.zeros(2))
    for _, _, slot, impressions, clicks in rows:
        slots[slot] += float(impressions), float(clicks)
    for number, line_id, slot, impressions, clicks in rows:
        lines[number, line_id] += float(clicks), float(impressions) * slots[slot][1] / max(slots[slot][0], 1)
    changed = []
    for entry in read_book(tx, site.id, states=("active",), ends_after=tx.now):
        own = []
        for line in entry.order.lines:
            clicks, usual = lines[entry.number, line.id]
            appeal = max(round(float((clicks + _PRIOR_CLICKS) / (usual + _PRIOR_CLICKS)), 2), 0.01)
            is_news = usual >= _PRIOR_CLICKS and abs(appeal / line.appeal - 1) > _APPEAL_STEP
            own.append(line.model_copy(update={"appeal": appeal}) if is_news else line)
        if own != entry.order.lines:
            changed.append(entry.order.model_copy(update={"lines": own}))
    change_orders(tx, site.id, changed)
