"""The orders that a page lists, and that its exports hold."""

from collections.abc import Callable
from typing import Annotated, Any, Literal, NamedTuple

from fastapi import Depends, Query

from app.infra.db.database import Transaction
from app.scheduling.model.fields import Text
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site
from app.services.reports.orders import OrderReport, Standing, order_reports
from app.store.orders.book import Entry, OrderState, matching_entries

Sort = Literal["", "oldest", "name", "advertiser", "start", "end", "revenue"]


class OrderFilter(NamedTuple):
    search: str
    state: OrderState | Literal[""]
    standing: Standing | Literal["", "held"]
    sort: Sort  # By default the newest first.

    @property
    def query(self) -> dict[str, str]:
        return {name: value for name, value in self._asdict().items() if value}

    @property
    def is_narrowed(self) -> bool:
        return bool(self.search or self.state or self.standing)


async def _choice(
    search: Annotated[Text, Query()] = "",
    state: OrderState | Literal[""] = "",
    standing: Standing | Literal["", "held"] = "",
    sort: Sort = "",
) -> OrderFilter:
    return OrderFilter(search, state, standing, sort)


Chosen = Annotated[OrderFilter, Depends(_choice)]


def chosen_orders(tx: Transaction, site: Site, choice: OrderFilter) -> list[Entry]:
    entries = matching_entries(tx, site.id, choice.search, choice.state or None)
    entries = [entry for entry in entries if _may_have_standing(entry, choice.standing, tx.now)]
    reports: dict[str, OrderReport] = {}
    needs_ledger = choice.sort == "revenue" or choice.standing not in ("", "held", "cancelled", "paused")
    if needs_ledger:
        reports = {report.id: report for report in order_reports(tx, site.id, entries)}
        if choice.standing not in ("", "held"):
            entries = [entry for entry in entries if reports[entry.order.id].standing == choice.standing]
    grid = Grid.of(site)
    sort_keys: dict[Sort, Callable[[Entry], Any]] = {
        "": lambda entry: -entry.number,
        "oldest": lambda entry: entry.number,
        "name": lambda entry: (entry.order.name or entry.order.id).casefold(),
        "advertiser": lambda entry: (not entry.order.advertiser, (entry.order.advertiser or "").casefold()),
        "start": lambda entry: grid.instant(entry.order.start) if entry.order.start else entry.created_at,
        "end": lambda entry: entry.ends_at,
        "revenue": lambda entry: -_worth(reports[entry.order.id]),
    }
    return sorted(entries, key=sort_keys[choice.sort])


def _may_have_standing(entry: Entry, standing: str, now: float) -> bool:
    """What can be told without the ledger, which spares reading it for a year of orders."""
    is_over = entry.ends_at <= now
    state = entry.state
    match standing:
        case "held":
            return entry.hold_until is not None and state != "cancelled"
        case "cancelled":
            return state == "cancelled"
        case "paused":
            return state == "paused" and not is_over
        case "on_track" | "at_risk":
            return state == "active" and not is_over
        case "short":
            return state != "cancelled" and is_over
    return not standing or state != "cancelled"


def _worth(report: OrderReport) -> float:
    return report.delivered_revenue + report.planned_revenue + report.reserved_revenue
