"""Sums of the ledger's entries, stored and open alike."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from math import floor, inf, nextafter
from typing import Any, TypeAlias

import numpy as np
from sqlalchemy import func, select

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Floats
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site
from app.store.ledger.books import Books, read_frontier
from app.store.ledger.tables import FIGURES, entries

Totals: TypeAlias = dict[tuple[Any, ...], Floats]  # Each has the `FIGURES`.


def totals(
    tx: Transaction,
    site: Site,
    first: date,
    last: date,
    by: Sequence[str],
    only: Mapping[str, str] | None = None,
    *,
    with_planned: bool = False,
) -> Totals:
    """From `first` to `last`, grouped and filtered by columns of `entries`. By default only what has begun."""
    only = only or {}
    frontier = read_frontier(tx, site)
    days = range(first.toordinal(), last.toordinal() + 1)
    columns = [entries.c[name] for name in by]
    query = select(*columns, *(func.sum(entries.c[name]) for name in FIGURES)).where(
        entries.c.site_id == site.id,
        entries.c.date.between(days.start, days.stop - 1),
        ~frontier.supersedes(entries),
        *(entries.c[name] == value for name, value in only.items()),
    )
    rows = [row for row in tx.execute(query.group_by(*columns)) if row[-1] is not None]
    figures = np.array([row[len(by) :] for row in rows], np.float64)
    found: Totals = dict(zip((tuple(row[: len(by)]) for row in rows), figures, strict=True))
    end = Grid.of(site).midnight(last + timedelta(days=1))
    if end > frontier.closed_until or frontier.reopened:
        books = Books(tx, site, end=end if with_planned else min(end, floor(tx.now) + 1))
        books.post_all(end if with_planned else min(end, nextafter(books.now, inf)))
        for heading, each in books.entries().items():
            if heading.date in days and all(getattr(heading, name) == value for name, value in only.items()):
                group = tuple(getattr(heading, name) for name in by)
                found[group] = found.get(group, 0) + each
    return found
