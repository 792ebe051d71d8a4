"""A report as a page shows it. The publisher's and an advertiser's differ only in who chooses the advertiser."""

from datetime import date, timedelta
from typing import Any, NamedTuple

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Floats
from app.scheduling.model.dates import check_dates, week_or
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site
from app.services.reports.statement import Figures, StatementQuery, figures_of, statement_sums
from app.store.orders.book import entries_by_id
from app.web.dashboard import inputs
from app.web.dashboard.charts import bars_of
from app.web.dashboard.formats import Formats
from app.web.dashboard.forms import Form

_DATES = {"start": inputs.DATE, "end": inputs.DATE}


class ReportRow(NamedTuple):
    key: str | None
    name: str
    figures: Figures


def read_query(form: Form, site: Site, now: float, advertiser: str | None) -> StatementQuery:
    """By default for this month so far. The form has any error."""
    asked = form.read(_DATES)
    today = Grid.of(site).local(now).date()
    end: date = asked.get("end") or max(today, asked.get("start") or today)
    start: date = asked.get("start", end.replace(day=1))
    with form.catching():
        check_dates(start, end)
        week_or(start, end)
    if not form.has_errors:
        form.fill(_DATES, {"start": start, "end": end})
    return StatementQuery(start=start, end=end, advertiser=advertiser, by="date,advertiser,order")


def report_of(tx: Transaction, site: Site, query: StatementQuery) -> dict[str, Any]:
    """With a row for each advertiser, or for each of one advertiser's orders."""
    assert query.start
    assert query.end
    group = "advertiser" if query.advertiser is None else "order"
    sums = statement_sums(tx, site.id, query.model_copy(update={"by": f"date,{group}"}))
    by_day = dict[int, Any]()
    by_group = dict[str | None, Any]()
    for (ordinal, key), figures in sums.rows:
        by_day[ordinal] = by_day.get(ordinal, 0) + figures
        by_group[key] = by_group.get(key, 0) + figures
    zeros = 0 * sums.total
    dates = [query.start + timedelta(days=offset) for offset in range((query.end - query.start).days + 1)]
    days = [(day, _figures(by_day.get(day.toordinal(), zeros))) for day in dates]
    names = _order_names(tx, site, query, [key for key in by_group if key]) if group == "order" else {}
    rows = []
    for key, figures in by_group.items():
        name = names.get(key, key) if key else "No advertiser"
        rows.append(ReportRow(key, name, _figures(figures)))
    site_as_earned = site.model_copy(update={"currency": sums.currency or site.currency})
    bars, ticks = bars_of([(each.impressions, each.estimated_impressions) for _, each in days])
    return {
        "totals": _figures(sums.total),
        "rows": sorted(rows, key=lambda row: (-row.figures.revenue, row.name)),
        "days": days,
        "bars": bars,
        "ticks": ticks,
        "is_one_currency": sums.currency is not None,
        "money": Formats(site_as_earned, tx.now).money,
        "click_rate": _click_rate,
        "long_date": _long_date,
    }


def _figures(sums: Floats) -> Figures:
    return Figures(**figures_of(sums))


def _order_names(tx: Transaction, site: Site, query: StatementQuery, ids: list[str]) -> dict[str, str]:
    """An id may since have gone to another advertiser, whose name for it is not this one's to see."""
    orders = (entry.order for entry in entries_by_id(tx, site.id, ids).values())
    return {order.id: order.name for order in orders if order.name and order.advertiser == query.advertiser}


def _click_rate(figures: Figures) -> float | None:
    """Of what was counted, since an estimated impression has no clicks."""
    seen = figures.impressions - figures.estimated_impressions
    return figures.clicks / seen if seen >= 1 else None


def _long_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"
