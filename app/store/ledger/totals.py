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
from app.store.ledger.books import Books, Frontier, read_frontier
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
    found = _stored_totals(tx, site.id, frontier, days, by, only)
    end = Grid.of(site).midnight(last + timedelta(days=1))
    if end <= frontier.closed_until and not frontier.reopened:
        return found

    if with_planned:
        books = Books(tx, site, end=end)
        books.post_all(end)
    else:
        books = Books(tx, site, end=min(end, floor(tx.now) + 1))
        books.post_all(min(end, nextafter(books.now, inf)))
    for key, figures in books.entries().items():
        if key.date in days and all(getattr(key, name) == value for name, value in only.items()):
            group = tuple(getattr(key, name) for name in by)
            found[group] = found.get(group, 0) + figures
    return found


def _stored_totals(
    tx: Transaction, site_id: str, frontier: Frontier, days: range, by: Sequence[str], only: Mapping[str, str]
) -> Totals:
    columns = [entries.c[name] for name in by]
    query = select(*columns, *(func.sum(entries.c[name]) for name in FIGURES)).where(
        entries.c.site_id == site_id,
        entries.c.date.between(days.start, days.stop - 1),
        ~frontier.supersedes(entries),
        *(entries.c[name] == value for name, value in only.items()),
    )
    groups = []
    figures = []
    for row in tx.execute(query.group_by(*columns)):
        group, sums = row[: len(by)], row[len(by) :]
        if None not in sums:  # With no grouping, a sum of no entries is one row of nulls.
            groups.append(tuple(group))
            figures.append(sums)
    return dict(zip(groups, np.array(figures, np.float64), strict=True))
