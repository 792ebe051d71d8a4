"""An order as a form, and back. The inputs of its lines are named `lines.0.size` and so on."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from app.scheduling.model.creatives import size_in
from app.scheduling.problem import Order, Site, Slot
from app.services.sheets.reading import forms as cells
from app.web.dashboard import entries as e
from app.web.dashboard.forms import Fields, Form, Json, document_of

_LINE_INPUT = re.compile(r"lines\.(\d{1,4})\.(.+)", re.ASCII)
_MOST_LINES = 1000
_SPONSORED = {"share": 1, "price": 0}  # All of the slot, for the order's fee alone.


def blank_form(slots: Mapping[str, Slot], given: Form) -> Form:
    """`given` is what the page for selling has chosen."""
    form = Form((name, given.text(name)) for name in ("start", "end"))
    add_line(form)
    form.values["lines.0.slots"] = given.values.get("slots") or (list(slots) if len(slots) == 1 else [])
    form.values["lines.0.audiences"] = given.values.get("audience", [])
    if not any(slot.traffic is not None for slot in slots.values()):
        form.set("lines.0.goal", "share")
    return form


def copy_form(site: Site, order: Order) -> Form:
    """With no dates, which are what a renewal changes."""
    lines = [line.model_copy(update={"start": None, "end": None}) for line in order.lines]
    fresh = {
        "name": f"{order.name or order.id} (copy)"[:500],
        "start": None,
        "end": None,
        "blackouts": [],
        "lines": lines,
    }
    form = form_of(site, order.model_copy(update=fresh | {"must_run": False}))
    form.set("copy_of", order.id)
    return form


def form_of(site: Site, order: Order) -> Form:
    form = Form()
    document = document_of(order)
    form.fill(_order_fields(site), document)
    for number, line in enumerate(document["lines"]):
        goal = next(name for name in _goal_fields(site) if name in line)
        goal = "sponsorship" if _SPONSORED.items() <= line.items() else goal
        form.set(f"lines.{number}.goal", goal)
        form.fill(_line_fields(site, goal), _with_range(line), f"lines.{number}.")
    return form


def read_order(form: Form, site: Site, slots: Mapping[str, Slot], before: Order | None, model: Order | None) -> Json:
    """`model` is the order that the form was filled from: `before`, or the one that a new order copies."""
    old = document_of(model) if model else {"lines": []}
    # An order that exists has no input for its id, so an error about that must go above the form.
    document = form.read(
        {**_order_fields(site), **({} if before else {"id": e.TEXT, "hold_until": e.moment(site)})}, before=old
    )
    if "end" not in document:
        form.errors.setdefault("end", "is required")
    old_lines = {line["id"]: line for line in old["lines"]}
    prefixes = (f"lines.{number}." for number in range(count_lines(form)))
    lines = [_read_line(form, site, prefix, old_lines.get(form.text(f"{prefix}id"), {})) for prefix in prefixes]
    for line in lines:
        height = line.get("creative", {}).get("height")
        own = [slots[name] for name in line.get("slots", ()) if name in slots]
        if height and own and "size" not in line:
            line["size"] = min(size_in(slot, height) for slot in own)
        # The form has no inputs for these, so they stay unless it gives one in their place.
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
    form.set(f"lines.{number}.goal", "impressions")


def split_by_slot(form: Form, slots: Mapping[str, Slot], used: Iterable[str]) -> bool:
    """A sponsorship or a takeover has every one of its slots, so each needs a line. Returns whether any was added.

    A sponsorship whose id is `used` was saved with its slots, and stays as it is.
    """
    before = count_lines(form)
    used = set(used)
    for prefix in (f"lines.{number}." for number in range(before)):
        goal = form.text(f"{prefix}goal")
        chosen = form.values.get(f"{prefix}slots", [])
        own = [slots[name] for name in chosen if name in slots][: _MOST_LINES - count_lines(form)]
        if (
            goal not in ("sponsorship", "takeover")
            or not own
            or (goal == "sponsorship" and form.text(f"{prefix}id") in used)
        ):
            continue
        pages = len({slot.page for slot in own})
        if goal == "takeover" and pages > 1:
            form.errors[f"{prefix}slots"] = "a takeover has the slots of one page; book one for each page"
        elif goal == "sponsorship" and pages < len(own):
            form.errors[f"{prefix}slots"] = "two of these are on one page; to have both at once, sell a takeover"
        else:
            form.values |= {"together": ["on"]} if goal == "takeover" else {}
            form.set(f"{prefix}goal", "sponsorship")
            _spread(form, prefix, own, used)
    return count_lines(form) > before


def _spread(form: Form, prefix: str, slots: Sequence[Slot], used: Iterable[str]) -> None:
    """Each line keeps the banner if its slot takes it."""
    texts = {name.removeprefix(prefix): own for name, own in form.values.items() if name.startswith(prefix)}
    pixels = "x".join(form.text(f"{prefix}creative.{side}") for side in ("width", "height"))
    for position, slot in enumerate(slots):
        if position:
            add_line(form, used)
            prefix = f"lines.{count_lines(form) - 1}."
        form.values |= {prefix + name: own for name, own in texts.items() if name != "id"} | {
            f"{prefix}slots": [slot.id]
        }
        if len(slots) > 1 and slot.pixel_sizes and pixels not in slot.pixel_sizes:
            form.values |= {f"{prefix}creative.{name}": [""] for name in ("image_url", "html", "width", "height")}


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
    if goal == "sponsorship":
        line |= _SPONSORED
    elif goal == "takeover":  # Its slots are wrong, or it would have been split.
        line["share"] = 1
    elif goal not in line:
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
        **dict.fromkeys(("id", "name"), e.TEXT),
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
