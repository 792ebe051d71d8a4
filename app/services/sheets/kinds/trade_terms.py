"""From a media plan's terms to the model's: rates, budgets, pixel sizes, and dates as people mean them."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from app.scheduling.model.creatives import size_in
from app.scheduling.model.fields import parse_moment
from app.scheduling.model.periods import Grid
from app.scheduling.model.wording import amount, counted
from app.scheduling.problem import DAY_MINUTES, Site, Slot
from app.services.sheets.reading.columns import key_of
from app.services.sheets.reading.dates import date_part
from app.services.sheets.reading.faults import CellError, quoted
from app.services.sheets.reading.records import Values
from app.services.sheets.reading.table import Record, Table

_FLAT = frozenset({"flat", "flatfee", "flatrate", "fixed", "fixedfee", "fixedprice", "tenancy", "sponsorship"})
_OTHER_GOALS = frozenset({"showings", "showings_min", "showings_max", "share"})
_COST_TOLERANCE = Decimal("0.01")


def translate(
    records: Sequence[Record], before: Sequence[Values], site: Site, slots: Mapping[str, Slot], table: Table
) -> None:
    """Changes one order's records in place. `before` are those of the stored order."""
    stored_ends = {old.get(column) for old in before for column in ("end", "line_end")}
    has_fee = any("fee" in values for _, values in records)
    fee = Decimal()
    for row, values in records:
        values.pop("currency", None)
        for column, moment in zip(("start", "end"), values.pop("flight", ()), strict=False):
            values.setdefault(column, moment)
        for column in ("end", "line_end"):
            if column in values and values[column] not in stored_ends:
                values[column] = _exclusive_end(values[column], site, table)
        if isinstance(values.get("size"), tuple):
            _read_pixels(row, values, slots, table)
        _read_rate(row, values, site, table)
        fee += _read_cost(row, values, has_fee, table)
    if fee:
        records[0].values["fee"] = fee
    _narrow_lines(records, Grid.of(site))


def _exclusive_end(text: str, site: Site, table: Table) -> str:
    """An ad server's 11:59 PM includes that minute. As an exclusive end it would lose a whole period."""
    end = parse_moment(text)
    if not isinstance(end, datetime) or end.minute != 59 or (site.period_minutes == 1 and end.second != 59):
        return text
    after = end.replace(second=0, microsecond=0) + timedelta(minutes=1)
    table.findings.warn("minute", f"An end such as {end:%H:%M} was read as including that minute.")
    is_local = end.tzinfo is None or end.utcoffset() == end.astimezone(Grid.of(site).zone).utcoffset()
    if is_local and after.hour == 0:
        return date_part(text)
    return after.isoformat(timespec="minutes")


def _read_pixels(row: int, values: Values, slots: Mapping[str, Slot], table: Table) -> None:
    width, height = values.pop("size")
    if "creatives" not in values:
        values.setdefault("width", width)
        values.setdefault("height", height)
    sizes = {size_in(slots[name], height) for name in values.get("slots", ()) if name in slots}
    if len(sizes) > 1:
        table.reject(row, "size", "takes other room in a stacked slot than in a single one; give each its own row")
    values["size"] = max(sizes, default=1)


def _read_rate(row: int, values: Values, site: Site, table: Table) -> None:
    rate = values.pop("rate", None)
    stated = values.pop("rate_type", "")
    kind = key_of(stated)
    is_by_impression = "impressions" in values or _OTHER_GOALS.isdisjoint(values)
    if rate is None:
        return
    if kind in _FLAT:
        values.setdefault("cost", Decimal(str(rate)))
    elif kind == "cpd" and not is_by_impression:
        values.setdefault("price", round(Decimal(str(rate)) * site.period_minutes / DAY_MINUTES, 6))
    elif not kind or (kind == "cpm" and is_by_impression):
        values.setdefault("cpm" if is_by_impression else "price", rate)
        if not is_by_impression:
            each = f"the price of one showing, which lasts {counted(site.period_minutes, 'minute')}"
            table.findings.warn(
                "rate", f"A rate, as in row {row}, was read as {each}. A rate type can say CPD or flat."
            )
    else:
        sold = "impressions are sold at a CPM or a flat price, and shares and showings by the day (CPD) or flat"
        table.reject(row, "rate_type", f"{quoted(stated)} does not suit this goal: {sold}")
        table.reject(row, "cpm", None)


def _read_cost(row: int, values: Values, has_fee: bool, table: Table) -> Decimal:
    """Any two of impressions, CPM and cost give the third. Returns what another goal's cost adds to the fee."""
    cost = values.pop("cost", None)
    impressions = values.get("impressions")
    cpm = values.get("cpm")
    is_by_impression = _OTHER_GOALS.isdisjoint(values)
    lacks_one_of_two = (impressions is None) != (cpm is None)
    has_price = has_fee or "price" in values
    is_needed = lacks_one_of_two if is_by_impression else not has_price
    if isinstance(cost, CellError):
        if is_needed:
            table.reject(row, "cost", str(cost))
            table.rejected[row] |= {"cpm", "impressions"}
    elif cost is None:
        pass
    elif not is_needed:
        earns = impressions * Decimal(str(cpm)) / 1000 if impressions and cpm else cost
        if abs(earns - cost) > _COST_TOLERANCE * cost:
            figures = f"come to {amount(float(earns))}, and not its cost of {amount(float(cost))}"
            table.findings.warn("cost", f"The impressions and CPM of row {row} {figures}. The cost was not used.")
    elif not is_by_impression:
        values["price"] = 0
        table.findings.warn("fee", f"The cost of a share or of showings, as in row {row}, became its order's fee.")
        return round(Decimal(cost), 6)
    elif impressions:
        values["cpm"] = round(1000 * cost / impressions, 6)
    elif cpm:
        values["impressions"] = round(1000 * cost / Decimal(str(cpm)))
    return Decimal()


def _narrow_lines(records: Sequence[Record], grid: Grid) -> None:
    """Where rows differ in their dates or hours, each line has its own, and the order spans them all."""
    for column in ("start", "end", "dayparts"):
        rows = [values for _, values in records if column in values]
        given = [values[column] for values in rows]
        if all(each == given[0] for each in given):
            continue
        if column == "start":
            widest = min(given, key=grid.instant)
        elif column == "end":
            widest = max(given, key=lambda text: grid.instant(text, is_end=True))
        else:
            widest = []  # No dayparts is all hours.
        for values in rows:
            values.setdefault(f"line_{column}", None if values[column] == widest else values[column])
            values[column] = widest
