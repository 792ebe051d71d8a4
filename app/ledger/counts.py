"""Taking the ad server's counts. A count replaces any earlier one for its showing, so sending it twice is harmless."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any

from pydantic import BaseModel, Field
from sqlalchemy import select

from app.access import audit
from app.db.database import Transaction
from app.inventory.sites import get_site, problem_changed
from app.inventory.slots import all_slots
from app.ledger.tables import deliveries
from app.orders.book import entries_by_id
from app.plans.timeline import read_spans
from app.scheduling.model import fields as f
from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import Grid
from app.scheduling.model.reading import FieldErrors

_MOST_ERRORS = 1000
Tally = Annotated[int, Field(ge=0, le=f.MOST_IMPRESSIONS, strict=True)]


class Count(f.Model):
    """All that one line delivered in one slot and period."""

    order: f.Id
    line: f.Id | None = Field(default=None, description="Needed only if the order has several lines in the slot.")
    slot: f.Id | None = Field(default=None, description="Needed only if the line has several slots.")
    starts_at: f.Moment = Field(description="The start of the period.")
    impressions: Tally
    clicks: Tally = 0


class Receipt(BaseModel):
    added: int
    replaced: int
    unchanged: int


def report_delivery(tx: Transaction, site_id: str, batch: Sequence[Count]) -> Receipt:
    """All or nothing. Each error's field begins with the count's position in the batch."""
    grid = Grid.of(get_site(tx, site_id, lock=True))
    counts = _Reader(tx, site_id, grid, batch).read()
    starts = [key[-1] for key in counts] or [0]
    query = select(deliveries).where(
        deliveries.c.site_id == site_id, deliveries.c.starts_at.between(min(starts), max(starts))
    )
    known = {tuple(row[1:5]): tuple(row[5:]) for row in tx.execute(query)}
    news = {key: tally for key, tally in counts.items() if known.get(key) != tally}
    if news:
        columns = deliveries.columns.keys()
        tx.upsert(deliveries, [dict(zip(columns, (site_id, *key, *tally), strict=True)) for key, tally in news.items()])
        audit.record(tx, site_id, "delivery.report", sorted({count.order for count in batch}))
        problem_changed(tx, site_id)
    replaced = len(news.keys() & known.keys())
    return Receipt(added=len(news) - replaced, replaced=replaced, unchanged=len(batch) - len(news))


class _Reader:
    """Finds the showing that each count is about."""

    def __init__(self, tx: Transaction, site_id: str, grid: Grid, batch: Sequence[Count]) -> None:
        self._tx, self._site_id, self._grid, self._batch = tx, site_id, grid, batch
        self._slots, self._now = all_slots(tx, site_id), tx.now
        self._entries = entries_by_id(tx, site_id, {count.order for count in batch})
        self._starts: dict[str, int] = {}

    def read(self) -> dict[tuple[Any, ...], tuple[int, int]]:
        counts, errors = dict[tuple[Any, ...], tuple[int, int]](), []
        for position, count in enumerate(self._batch):
            try:
                start, tally = self._start(count.starts_at), (count.impressions, count.clicks)
                if counts.setdefault((*self._place(count, start), start), tally) != tally:
                    raise FieldError("impressions", "this batch has another count for the same showing; add them up")
            except FieldError as error:
                errors.append(FieldError(f"{position}.{error.field}", error.message))
                if len(errors) == _MOST_ERRORS:
                    break
        if errors:
            raise FieldErrors(errors)
        return counts

    def _start(self, text: str) -> int:
        if text not in self._starts:
            grid, start = self._grid, self._grid.instant(text)
            if "T" not in text and " " not in text and grid.minutes < 1440:
                raise FieldError("starts_at", f"needs a time of day: counts are for one {grid.minutes}-minute period")
            if grid.floor(start) != start:
                raise FieldError(
                    "starts_at", f"is not the start of a period; {grid.local(grid.floor(start)).isoformat()} is"
                )
            if start > self._now:
                raise FieldError("starts_at", f"has not begun; it is now {grid.local(int(self._now)).isoformat()}")
            self._starts[text] = start
        return self._starts[text]

    def _place(self, count: Count, start: int) -> tuple[int, str, str]:
        """By the book where that settles it. Else by what was published, as for a line that has since been removed."""
        entry = self._entries.get(count.order)
        lines = [line for line in entry.order.lines if count.line in (None, line.id)] if entry else []
        booked = [(line.id, slot) for line in lines for slot in line.slots if count.slot in (None, slot)]
        if entry and len(booked) == 1:
            return (entry.number, *booked[0])
        published = self._published.get((count.order, start), ())
        ran = [p for p in published if count.line in (None, p[1]) and count.slot in (None, p[2])]
        if len(ran) == 1:
            return ran[0]
        if entry is None:
            raise FieldError("order", f"there is no order '{count.order}'")
        if not lines:
            raise FieldError("line", f"the order '{count.order}' has no line '{count.line}'")
        if not booked:
            known = count.slot in self._slots
            raise FieldError(
                "slot", f"the line does not run in '{count.slot}'" if known else f"there is no slot '{count.slot}'"
            )
        raise FieldError(
            "slot" if count.slot is None else "line", "is needed, since there are several that it could be"
        )

    @cached_property
    def _published(self) -> dict[tuple[str, int], list[tuple[int, str, str]]]:
        """By order and period, for the periods of the batch."""
        starts = [self._grid.instant(text) for text in {count.starts_at for count in self._batch}]
        start, end, places = min(starts), max(starts) + 1, defaultdict(list)
        for span in read_spans(self._tx, self._site_id, start, end):
            for p, begins in span.schedule.between(start, end).showings():
                places[p.order, begins].append((p.number, p.line, p.slot))
        return places
