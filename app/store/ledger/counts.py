"""Taking the ad server's counts. A count replaces any earlier one for its showing, so sending it twice is harmless."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import select

from app.infra.db.database import Transaction
from app.scheduling.model import fields as f
from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import Grid
from app.scheduling.model.reading import FieldErrors
from app.scheduling.problem import DAY_MINUTES, Site
from app.store.accounts import audit
from app.store.inventory.revisions import problem_changed
from app.store.inventory.sites import get_site
from app.store.inventory.slots import all_slots
from app.store.ledger.closing import close_days
from app.store.ledger.stops import review_goals
from app.store.ledger.tables import deliveries
from app.store.orders.book import entries_by_id
from app.store.timeline.published import ShowingKey, read_published

_MOST_ERRORS = 1000
_LEAST_VIEWS = 1e-6  # So that showings with no forecast still weigh as their fractions do.
Tally = Annotated[int, Field(ge=0, le=f.MOST_IMPRESSIONS, strict=True)]


class Count(f.Model):
    """All that one line delivered in one slot and period."""

    order: f.Id
    line: f.Id | None = Field(default=None, description="Needed only if the order has several lines in the slot.")
    slot: f.Id | None = Field(default=None, description="Needed only if the line has several slots.")
    starts_at: f.Moment = Field(description="The start of the period.")
    impressions: Tally
    clicks: Tally = 0


class Tallies(BaseModel):
    added: int
    replaced: int
    unchanged: int


class Unmatched(BaseModel):
    position: int = Field(description="In the batch, from 0.")
    order: str
    line: str
    slot: str
    starts_at: str


class Receipt(Tallies):
    unmatched: list[Unmatched] = Field(
        default=[],
        exclude_if=lambda listed: not listed,
        description="Counts that match no showing, if any. They are kept, but earn nothing and meet no goal.",
    )


class _CountedShowing(NamedTuple):
    key: ShowingKey
    start: int


def report_delivery(tx: Transaction, site_id: str, batch: Sequence[Count]) -> Receipt:
    """All or nothing. Each error's field begins with the count's position in the batch."""
    site = get_site(tx, site_id, lock=True)
    matcher = _CountMatcher(tx, site, batch)
    showings = matcher.read()
    reported = {showing: (count.impressions, count.clicks) for showing, count in zip(showings, batch, strict=True)}
    changed = {showing: figures for showing, figures in reported.items() if matcher.stored.get(showing) != figures}
    if changed:
        tx.upsert(deliveries, [_row(site_id, showing, *figures) for showing, figures in changed.items()])
        close_days(tx, site)
        earning_orders = {showing.key.number for showing in matcher.matched.intersection(changed)}
        review_goals(tx, site, earning_orders)
        audit.record(tx, site_id, "delivery.report", sorted({count.order for count in batch}))
        if earning_orders:
            problem_changed(tx, site_id)
    unmatched = [
        Unmatched(
            position=position,
            order=count.order,
            line=showing.key.line,
            slot=showing.key.slot,
            starts_at=count.starts_at,
        )
        for position, (showing, count) in enumerate(zip(showings, batch, strict=True))
        if showing not in matcher.matched
    ]
    replaced = len(changed.keys() & matcher.stored.keys())
    added = len(changed) - replaced
    return Receipt(added=added, replaced=replaced, unchanged=len(batch) - len(changed), unmatched=unmatched)


def _row(site_id: str, showing: _CountedShowing, impressions: int, clicks: int) -> dict[str, object]:
    return {
        "site_id": site_id,
        "order_number": showing.key.number,
        "line_id": showing.key.line,
        "slot_id": showing.key.slot,
        "starts_at": showing.start,
        "impressions": impressions,
        "clicks": clicks,
    }


def what_ran(tx: Transaction, site: Site, start: int, end: int) -> dict[str, dict[tuple[ShowingKey, int], float]]:
    """By order, also if it has been deleted: the forecast views of each showing that has begun, by its start."""
    published = read_published(tx, site, start, min(end, int(tx.now) + 1))
    ids = {each.number: each.order for span in published.spans for each in span.schedule.placements}
    ran: dict[str, dict[tuple[ShowingKey, int], float]] = defaultdict(dict)
    rows = published.rows
    seen = rows["fraction"] * np.where(rows["views"] > 0, rows["views"], _LEAST_VIEWS)
    for number, begins, views in zip(rows["key"].tolist(), rows["starts"].tolist(), seen.tolist(), strict=True):
        key = published.keys[number]
        own = ran[ids[key.number]]
        own[key, begins] = own.get((key, begins), 0) + views  # It may have several ranges.
    return ran


class _CountMatcher:
    """Finds the showing that each count is about."""

    def __init__(self, tx: Transaction, site: Site, batch: Sequence[Count]) -> None:
        self._grid = Grid.of(site)
        self._batch = batch
        self._slots = all_slots(tx, site.id)
        self._now = tx.now
        names = {count.order for count in batch}
        self._entries = entries_by_id(tx, site.id, names)
        self._starts: dict[str, int] = {}
        self.matched: set[_CountedShowing] = set()  # Those that really ran.
        starts = {self._grid.instant(text) for text in {count.starts_at for count in batch}}
        start = min(starts, default=0)
        end = min(max(starts, default=0), int(self._now)) + 1

        ran = what_ran(tx, site, start, end)
        ids = {key.number: name for name, showings in ran.items() for key, _ in showings}
        ids |= {entry.number: name for name, entry in self._entries.items()}
        self._ran = defaultdict[tuple[str, int], list[ShowingKey]](list)
        self._counted = defaultdict[tuple[str, int], list[ShowingKey]](list)
        for name in names & ran.keys():
            for key, begins in ran[name]:
                self._ran[name, begins].append(key)

        self.stored: dict[_CountedShowing, tuple[int, int]] = {}
        query = select(deliveries).where(
            deliveries.c.site_id == site.id, deliveries.c.starts_at >= start, deliveries.c.starts_at < end
        )
        for row in tx.execute(query):
            key = ShowingKey(row.order_number, row.line_id, row.slot_id)
            self.stored[_CountedShowing(key, row.starts_at)] = row.impressions, row.clicks
            self._counted[ids.get(key.number, ""), row.starts_at].append(key)

    def read(self) -> list[_CountedShowing]:
        showings = []
        tallies = dict[_CountedShowing, tuple[int, int]]()
        errors = []
        for position, count in enumerate(self._batch):
            try:
                start = self._start(count.starts_at)
                tally = (count.impressions, count.clicks)
                showings.append(_CountedShowing(self._key(count, start), start))
                if tallies.setdefault(showings[-1], tally) != tally:
                    raise FieldError("impressions", "this batch has another count for the same showing; add them up")
            except FieldError as error:
                errors.append(FieldError(f"{position}.{error.field}", error.message))
                if len(errors) == _MOST_ERRORS:
                    break
        if errors:
            raise FieldErrors(errors)
        return showings

    def _start(self, text: str) -> int:
        if text not in self._starts:
            grid = self._grid
            start = self._grid.instant(text)
            if "T" not in text and " " not in text and grid.minutes < DAY_MINUTES:
                raise FieldError("starts_at", f"needs a time of day: counts are for one {grid.minutes}-minute period")
            if grid.floor(start) != start:
                raise FieldError(
                    "starts_at", f"is not the start of a period; {grid.local(grid.floor(start)).isoformat()} is"
                )
            if start > self._now:
                raise FieldError("starts_at", f"has not begun; it is now {grid.local(int(self._now)).isoformat()}")
            self._starts[text] = start
        return self._starts[text]

    def _key(self, count: Count, start: int) -> ShowingKey:
        """By what ran. Failing that by an earlier count, so that a batch sent again never adds; last by the book."""

        def fitting(keys: Iterable[ShowingKey]) -> list[ShowingKey]:
            return [key for key in keys if count.line in (None, key.line) and count.slot in (None, key.slot)]

        entry = self._entries.get(count.order)
        booked = []
        if entry:
            booked = [ShowingKey(entry.number, line.id, slot) for line in entry.order.lines for slot in line.slots]
        ran = fitting(self._ran.get((count.order, start), ()))
        if len(ran) == 1:
            self.matched.add(_CountedShowing(ran[0], start))
        found = ran or fitting(self._counted.get((count.order, start), ())) or fitting(booked)
        if len(found) == 1:
            return found[0]
        if found:
            field = "slot" if count.slot is None and len({key.slot for key in found}) > 1 else "line"
            raise FieldError(field, "is needed, since there are several that it could be")
        if entry is None:
            raise FieldError("order", f"there is no order '{count.order}'")
        if count.line not in (None, *(key.line for key in booked)):
            raise FieldError("line", f"the order '{count.order}' has no line '{count.line}'")
        if count.slot in self._slots:
            raise FieldError("slot", f"the line does not run in '{count.slot}'")
        raise FieldError("slot", f"there is no slot '{count.slot}'")
