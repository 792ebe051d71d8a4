"""Money and delivery for any dates, in any grouping: what a publisher invoices from."""

import datetime
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import AfterValidator, BaseModel, Field

from app.infra.db.database import Transaction
from app.infra.db.paging import Page, Paging, page_of_list
from app.scheduling.model import fields
from app.scheduling.model.arrays import Floats
from app.scheduling.model.dates import check_dates
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site
from app.store.inventory.former import read_former
from app.store.inventory.sites import get_site
from app.store.ledger.record import MILLIONTHS
from app.store.ledger.tables import FIGURES
from app.store.ledger.totals import totals

# What a statement can be grouped by, each with its column in the ledger.
GROUPS = {
    "date": "date",
    "advertiser": "advertiser",
    "order": "order_id",
    "line": "line_id",
    "slot": "slot_id",
    "audience": "audience",
}


def _grouping(text: str) -> str:
    names = [name.strip() for name in text.split(",") if name.strip()]
    if not set(names) <= GROUPS.keys():
        raise ValueError(f"must be any of {', '.join(GROUPS)}, with commas between them")
    return ",".join(dict.fromkeys(names))


class StatementQuery(BaseModel):
    start: date | None = Field(default=None, description="By default from the beginning.")
    end: date | None = Field(default=None, description="Included. By default today.")
    advertiser: fields.Text | None = Field(default=None, description="Only what ran under exactly this name.")
    order: fields.Id | None = Field(default=None, description="Only this order, also if it has been deleted.")
    by: Annotated[fields.Text, AfterValidator(_grouping)] = Field(
        default="order", description=f"Any of {', '.join(f'`{name}`' for name in GROUPS)}, with commas."
    )

    @property
    def groups(self) -> list[str]:
        return self.by.split(",") if self.by else []


class Figures(BaseModel):
    showings: fields.Figure
    impressions: fields.Figure = Field(description="As counted, and as forecast where there is no count.")
    estimated_impressions: fields.Figure = Field(description="The part of `impressions` with no count.")
    unmatched_impressions: fields.Figure = Field(description="The part that matches no showing, and so earns nothing.")
    clicks: fields.Figure
    revenue: fields.Figure
    fees: fields.Figure = Field(description="The part of `revenue` that is fees.")
    estimated_revenue: fields.Figure = Field(description="The part of `revenue` that rests on the forecast.")


class Item(Figures):
    """It has those of these that `by` names."""

    date: datetime.date | None = None
    advertiser: str | None = None
    order: str | None = None
    line: str | None = None
    slot: str | None = None
    audience: str | None = None


class Statement(Page[Item]):
    totals: Figures = Field(description="Of all pages.")
    currency: str | None = Field(description="The site's on these dates. Null if it changed between two that earned.")


class Sums(NamedTuple):
    groups: list[str]
    rows: list[tuple[tuple[Any, ...], Floats]]  # Sorted by group.
    total: Floats
    currency: str | None

    def items(self, rows: Iterable[tuple[tuple[Any, ...], Floats]]) -> Iterator[Item]:
        for group, figures in rows:
            named = dict(zip(self.groups, group, strict=True))
            if "date" in named:
                named["date"] = date.fromordinal(named["date"])
            yield Item(**named, **figures_of(figures))


def statement_sums(tx: Transaction, site_id: str, query: StatementQuery) -> Sums:
    site = get_site(tx, site_id)
    check_dates(query.start, query.end)
    first = query.start or date(fields.FIRST_YEAR, 1, 1)
    last = query.end or max(first, Grid.of(site).local(tx.now).date())
    filters = {"advertiser": query.advertiser, "order": query.order}
    only = {GROUPS[name]: value for name, value in filters.items() if value is not None}
    found = totals(tx, site, first, last, [GROUPS[name] for name in query.groups], only)
    rows = [(group, found[group]) for group in sorted(found, key=_nulls_last)]
    total = np.sum([np.zeros(len(FIGURES)), *found.values()], axis=0)
    return Sums(query.groups, rows, total, _currency(tx, site, first, last, only))


def _nulls_last(group: tuple[Any, ...]) -> list[tuple[bool, Any]]:
    return [(part is None, part) for part in group]


def statement(tx: Transaction, site_id: str, query: StatementQuery, paging: Paging) -> Statement:
    sums = statement_sums(tx, site_id, query)
    page = page_of_list(sums.rows, paging)
    return Statement(
        items=list(sums.items(page.items)),
        total=page.total,
        next_cursor=page.next_cursor,
        totals=Figures(**figures_of(sums.total)),
        currency=sums.currency,
    )


def figures_of(sums: Floats) -> dict[str, Any]:
    figures = dict(zip(FIGURES, (sums / MILLIONTHS).tolist(), strict=True))
    return {name: figures[name] for name in Figures.model_fields}


def _currency(tx: Transaction, site: Site, first: date, last: date, only: Mapping[str, str]) -> str | None:
    """A day is in the currency that the site had when it ended."""
    grid = Grid.of(site)
    former = read_former(tx, site.id, grid.midnight(first)).get(None)  # Those of no slot are the site's currencies.
    if not former:
        return site.currency
    by_day = totals(tx, site, first, last, ["date"], only)
    days_with_revenue = [day for (day,), sums in by_day.items() if figures_of(sums)["revenue"]]
    currencies = set()
    for day in days_with_revenue or [last.toordinal()]:
        ends_at = grid.midnight(date.fromordinal(day + 1))
        currencies.add(next((each.value for each in former if each.until >= ends_at), site.currency))
    return currencies.pop() if len(currencies) == 1 else None
