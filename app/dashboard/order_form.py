"""An order as a form, and back. The inputs of its lines are named `lines.0.size` and so on."""

import re
from collections.abc import Iterable
from itertools import count

from app.dashboard import entries as e
from app.dashboard.forms import Fields, Form, Json, document_of
from app.scheduling.problem import Order, Site
from app.sheets.reading import forms as cells

_LINE_INPUT = re.compile(r"lines\.(\d{1,4})\.(.+)", re.ASCII)
_MOST_LINES = 1000


def blank_form() -> Form:
    form = Form()
    add_line(form)
    return form


def form_of(site: Site, order: Order) -> Form:
    form, document = Form(), document_of(order)
    form.fill(_order_fields(site), document)
    for number, line in enumerate(document["lines"]):
        goal = next(name for name in _goal_fields(site) if name in line)
        form.set(f"lines.{number}.goal", goal)
        form.fill(_line_fields(site, goal), _with_range(line), f"lines.{number}.")
    return form


def read_order(form: Form, site: Site, before: Order | None = None) -> Json:
    old = document_of(before) if before else {"lines": []}
    # An order that exists has no input for its id, so an error about that must go above the form.
    document = form.read(
        {**_order_fields(site), **({} if before else {"id": e.TEXT, "hold_until": e.moment(site)})}, before=old
    )
    if "end" not in document:
        form.errors.setdefault("end", "is required")
    old_lines = {line["id"]: line for line in old["lines"]}
    prefixes = (f"lines.{number}." for number in range(count_lines(form)))
    lines = [_read_line(form, site, prefix, old_lines.get(form.text(f"{prefix}id"), {})) for prefix in prefixes]
    for line in lines:  # The form has no inputs for these, so they stay unless it gives one in their place.
        if "creative" not in line and (several := old_lines.get(line.get("id"), {}).get("creatives")):
            line["creatives"] = several
    return document | {"lines": lines} | ({"id": before.id} if before else {})


def count_lines(form: Form) -> int:
    return next(n for n in count() if n == _MOST_LINES or f"lines.{n}.goal" not in form.values)


def add_line(form: Form, used: Iterable[str] = ()) -> None:
    """Under an id that is not `used`, since it would take on that line's past."""
    number = count_lines(form)
    taken = {form.text(f"lines.{n}.id") for n in range(number)} | set(used)
    form.set(f"lines.{number}.id", next(str(n) for n in count(number + 1) if str(n) not in taken))
    form.set(f"lines.{number}.goal", "showings")


def remove_line(form: Form, gone: int) -> None:
    kept = {}
    for name, texts in form.values.items():
        found = _LINE_INPUT.fullmatch(name)
        if not found or int(found[1]) < gone:
            kept[name] = texts
        elif int(found[1]) > gone:
            kept[f"lines.{int(found[1]) - 1}.{found[2]}"] = texts
    form.values = kept


def _read_line(form: Form, site: Site, prefix: str, old: Json) -> Json:
    goal = form.text(f"{prefix}goal")
    line = form.read(_line_fields(site, goal), prefix, _with_range(old))
    if goal not in line:
        form.blame(prefix + goal, "is required")
        line["showings"] = 0  # So that the model does not say the same beside another goal's input.
    elif goal == "showings":
        ends = line["showings"]
        if ends == _with_range(old).get("showings"):
            line["showings"] = old["showings"]
        elif ends.get("min") == ends.get("max"):
            line["showings"] = ends["min"]
    if not form.values.get(f"{prefix}slots"):
        form.blame(f"{prefix}slots", "choose at least one slot")
    return line


def _with_range(line: Json) -> Json:
    exact = line.get("showings")
    return line | {"showings": {"min": exact, "max": exact}} if isinstance(exact, int) else line


def _order_fields(site: Site) -> Fields:
    return {
        **dict.fromkeys(("advertiser", "name", "category"), e.TEXT),
        **dict.fromkeys(("start", "end"), e.moment(site)),
        "dayparts": e.cell(cells.DAYPARTS),
        "blackouts": e.cell(cells.BLACKOUTS),
        "together": e.FLAG,
        "fee": e.cell(cells.MONEY, site.currency),
        "must_run": e.FLAG,
        "priority": e.NUMBER,
        "competition": e.cell(cells.DELTAS),
    }


def _goal_fields(site: Site) -> dict[str, Fields]:
    return {
        "showings": {"showings.min": e.WHOLE, "showings.max": e.WHOLE},
        "share": {"share": e.PERCENT},
        "impressions": {"impressions": e.WHOLE, "cpm": e.cell(cells.MONEY, site.currency)},
    }


def _line_fields(site: Site, goal: str) -> Fields:
    return {
        "id": e.TEXT,
        "slots": e.CHOICES,
        **_goal_fields(site).get(goal, {}),
        **dict.fromkeys(("size", "min_per_slot", "max_per_day"), e.WHOLE),
        "price": e.cell(cells.PRICES, site.currency),
        "rotate": e.YES_OR_NO,
        "audiences": e.CHOICES,
        "pacing": e.TEXT,
        **dict.fromkeys(("start", "end"), e.moment(site)),
        "dayparts": e.cell(cells.DAYPARTS),
        "appeal": e.NUMBER,
        "involvement": e.cell(cells.PROFILE),
        **e.creative("creative"),
    }
