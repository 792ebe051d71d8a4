"""What lies outside a horizon, in the form that the scheduling core counts toward goals."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from app.ledger.record import Record
from app.orders.book import Entry
from app.plans.timeline import Span
from app.scheduling.model.arrays import Ints
from app.scheduling.model.goals import History, LineHistory, OrderHistory
from app.scheduling.problem import Line


def history_of(record: Record, entries: Sequence[Entry], start: int, end: int) -> History:
    starts = record.rows["starts"]
    counted = ((starts < start) | (starts >= end)) & (record.shown | (record.reported > 0))
    by_order, later = record.by_order(), _later_spans(record.spans, end)
    history = {}
    for entry in entries:
        rows = by_order.get(entry.number, np.empty(0, np.int64))
        rows = rows[counted[rows]]
        holding = later.get(entry.number, []) if entry.ends_at > end else []
        if not len(rows) and not holding:
            continue
        by_line = record.by_line(rows)
        history[entry.order.id] = OrderHistory(
            flight_start=int(
                min([record.rows["horizon_start"][rows].min(initial=end), *(s.horizon_start for s in holding)])
            ),
            begun=bool((starts[rows] < start).any()),
            lines={line.id: _line(record, line, by_line[line.id]) for line in entry.order.lines if line.id in by_line},
            settled=[(max(end, span.schedule.starts_at), span.schedule.ends_at) for span in holding],
            promised=bool(len(rows)),
        )
    return history


def _later_spans(spans: Sequence[Span], end: int) -> dict[int, list[Span]]:
    """For each order, the spans after the horizon whose plan accepted it."""
    holding = defaultdict(list)
    for span in spans:
        if span.schedule.ends_at > end:
            for number in span.schedule.held:
                holding[number].append(span)
    return holding


def _line(record: Record, line: Line, by_slot: Mapping[str, Ints]) -> LineHistory:
    rows = np.concatenate(list(by_slot.values()))
    shown = rows[record.shown[rows]]
    dates = Counter(record.rows["date"][shown].tolist() if line.max_per_day is not None else ())
    return LineHistory(
        units=len(shown) if line.impressions is None else float(record.impressions[rows].sum()),
        per_slot={slot: int(record.shown[among].sum()) for slot, among in by_slot.items()},
        per_day={date.fromordinal(day): count for day, count in dates.items()},
    )
