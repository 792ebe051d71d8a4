"""An order as a form, and back. The inputs of its lines are named `lines.0.size` and so on."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

from app.scheduling.model.creatives import size_in
from app.scheduling.problem import Order, Site, Slot
from app.services.sheets.reading import cell_types
from app.web.dashboard import inputs
from app.web.dashboard.forms import Fields, Form, Json, document_of

_LINE_INPUT = re.compile(r"lines\.(?P<number>\d{1,4})\.(?P<field>.+)", re.ASCII)
_MOST_LINES = 1000
_LONGEST_NAME = 500
_SPONSORED = {"share": 1, "price": 0}  # All of the slot, for the order's fee alone.


def blank_form(slots: Mapping[str, Slot], given: Form) -> Form:
    """`given` is what the page for selling has chosen."""
    form = Form((name, given.text(name)) for name in ("start", "end"))
    add_line(form)
    only_slot = list(slots) if len(slots) == 1 else []
    form.values["lines.0.slots"] = given.values.get("slots") or only_slot
    form.values["lines.0.audiences"] = given.values.get("audience", [])
    if not any(slot.traffic is not None for slot in slots.values()):
        form.set("lines.0.goal", "share")
    return form


def copy_form(site: Site, order: Order) -> Form:
    """With no dates, which are what a renewal changes."""
    lines = [line.model_copy(update={"start": None, "end": None}) for line in order.lines]
    fresh = {
        "name": f"{order.name or order.id} (copy)"[:_LONGEST_NAME],
        "start": None,
        "end": None,
        "blackouts": [],
        "lines": lines,
        "must_run": False,
    }
    form = form_of(site, order.model_copy(update=fresh))
    form.set("copy_of", order.id)
    return form


def form_of(site: Site, order: Order) -> Form:
    form = Form()
    document = document_of(order)
    form.fill(_order_fields(site), document)
    for number, line in enumerate(document["lines"]):
        goal = next(name for name in _goal_fields(site) if name in line)
        if _SPONSORED.items() <= line.items():
            goal = "sponsorship"
        form.set(f"lines.{number}.goal", goal)
        form.fill(_line_fields(site, goal), _with_range(line), f"lines.{number}.")
    return form


def read_order(form: Form, site: Site, slots: Mapping[str, Slot], before: Order | None, source: Order | None) -> Json:
    """`source` is the order that the form was filled from: `before`, or the one that a new order copies."""
    old = document_of(source) if source else {"lines": []}
    fields = dict(_order_fields(site))
    if not before:  # An order that exists has no input for its id, so an error about that must go above the form.
        fields |= {"id": inputs.TEXT, "hold_until": inputs.moment(site)}
    document = form.read(fields, before=old)
    if "end" not in document:
        form.errors.setdefault("end", "is required")
    old_lines = {line["id"]: line for line in old["lines"]}
    document["lines"] = []
    for number in range(count_lines(form)):
        prefix = f"lines.{number}."
        line = _read_line(form, site, prefix, old_lines.get(form.text(f"{prefix}id"), {}))
        _size_from_banner(line, slots)
        # The form has no inputs for several creatives, so they stay unless it gives one in their place.
        old_creatives = old_lines.get(line.get("id"), {}).get("creatives")
        if old_creatives and "creative" not in line:
            line["creatives"] = old_creatives
        document["lines"].append(line)
    if before:
        document["id"] = before.id
    return document


def _size_from_banner(line: Json, slots: Mapping[str, Slot]) -> None:
    height = line.get("creative", {}).get("height")
    line_slots = [slots[name] for name in line.get("slots", ()) if name in slots]
    if height and line_slots and "size" not in line:
        line["size"] = min(size_in(slot, height) for slot in line_slots)


def count_lines(form: Form) -> int:
    number = 0
    while number < _MOST_LINES and f"lines.{number}.goal" in form.values:
        number += 1
    return number


def add_line(form: Form, used: Iterable[str] = ()) -> None:
    """Under an id that is not `used`, since it would take on that line's past."""
    number = count_lines(form)
    taken = {form.text(f"lines.{n}.id") for n in range(number)} | set(used)
    free_id = next(str(n) for n in count(number + 1) if str(n) not in taken)
    form.set(f"lines.{number}.id", free_id)
    form.set(f"lines.{number}.goal", "impressions")


def split_by_slot(form: Form, slots: Mapping[str, Slot], used: Iterable[str]) -> bool:
    """A sponsorship or a takeover has every one of its slots, so each needs a line. Returns whether any was added.

    A sponsorship whose id is `used` was saved with its slots, and stays as it is.
    """
    lines_before = count_lines(form)
    used = set(used)
    for number in range(lines_before):
        prefix = f"lines.{number}."
        goal = form.text(f"{prefix}goal")
        is_new_sponsorship = goal == "sponsorship" and form.text(f"{prefix}id") not in used
        chosen = [slots[name] for name in form.values.get(f"{prefix}slots", []) if name in slots]
        chosen = chosen[: _MOST_LINES - count_lines(form)]
        if not chosen or not (is_new_sponsorship or goal == "takeover"):
            continue
        pages = len({slot.page for slot in chosen})
        if goal == "takeover" and pages > 1:
            form.errors[f"{prefix}slots"] = "a takeover has the slots of one page; book one for each page"
        elif goal == "sponsorship" and pages < len(chosen):
            form.errors[f"{prefix}slots"] = "two of these are on one page; to have both at once, sell a takeover"
        else:
            if goal == "takeover":
                form.set("together", "on")
            form.set(f"{prefix}goal", "sponsorship")
            _copy_line_to_slots(form, prefix, chosen, used)
    return count_lines(form) > lines_before


def _copy_line_to_slots(form: Form, prefix: str, slots: Sequence[Slot], used: Iterable[str]) -> None:
    """The line keeps the first slot, and each other gets a copy of it. Each keeps the banner if its slot takes it."""
    copied = {name.removeprefix(prefix): texts for name, texts in form.values.items() if name.startswith(prefix)}
    copied.pop("id", None)
    pixels = "x".join(form.text(f"{prefix}creative.{side}") for side in ("width", "height"))
    for position, slot in enumerate(slots):
        if position > 0:
            add_line(form, used)
            prefix = f"lines.{count_lines(form) - 1}."
        form.values |= {prefix + name: texts for name, texts in copied.items()}
        form.set(f"{prefix}slots", slot.id)
        if len(slots) > 1 and slot.pixel_sizes and pixels not in slot.pixel_sizes:
            for name in ("image_url", "html", "width", "height"):
                form.set(f"{prefix}creative.{name}", "")


def remove_line(form: Form, removed: int) -> None:
    """The lines after it move up."""
    kept = {}
    for name, texts in form.values.items():
        found = _LINE_INPUT.fullmatch(name)
        if not found or int(found["number"]) < removed:
            kept[name] = texts
        elif int(found["number"]) > removed:
            kept[f"lines.{int(found['number']) - 1}.{found['field']}"] = texts
    form.values = kept


def _read_line(form: Form, site: Site, prefix: str, old: Json) -> Json:
    goal = form.text(f"{prefix}goal")
    line = form.read(_line_fields(site, goal), prefix, _with_range(old))
    if goal == "sponsorship":
        line |= _SPONSORED
    elif goal == "takeover":  # Its slots are wrong, or it would have been split.
        line["share"] = 1
    elif goal not in line:
        form.add_error(prefix + goal, "is required")
        line["showings"] = 0  # So that the model does not say the same beside another goal's input.
    elif goal == "showings":
        limits = line["showings"]
        if limits == _with_range(old).get("showings"):
            line["showings"] = old["showings"]
        elif limits.get("min") == limits.get("max"):
            line["showings"] = limits["min"]
    if not form.values.get(f"{prefix}slots"):
        form.add_error(f"{prefix}slots", "choose at least one slot")
    return line


def _with_range(line: Json) -> Json:
    """The form shows an exact number of showings as a least and a most."""
    exact = line.get("showings")
    return line | {"showings": {"min": exact, "max": exact}} if isinstance(exact, int) else line


def _order_fields(site: Site) -> Fields:
    return {
        **dict.fromkeys(("advertiser", "name", "category"), inputs.TEXT),
        **dict.fromkeys(("start", "end"), inputs.moment(site)),
        "dayparts": inputs.cell(cell_types.DAYPARTS),
        "blackouts": inputs.cell(cell_types.BLACKOUTS),
        "together": inputs.FLAG,
        "fee": inputs.cell(cell_types.MONEY, site.currency),
        "must_run": inputs.FLAG,
        "priority": inputs.NUMBER,
        "competition": inputs.cell(cell_types.DELTAS),
    }


def _goal_fields(site: Site) -> dict[str, Fields]:
    return {
        "showings": {"showings.min": inputs.WHOLE, "showings.max": inputs.WHOLE},
        "share": {"share": inputs.PERCENT},
        "impressions": {"impressions": inputs.WHOLE, "cpm": inputs.cell(cell_types.MONEY, site.currency)},
    }


def _line_fields(site: Site, goal: str) -> Fields:
    return {
        **dict.fromkeys(("id", "name"), inputs.TEXT),
        "slots": inputs.CHOICES,
        **_goal_fields(site).get(goal, {}),
        **dict.fromkeys(("size", "min_per_slot", "max_per_day"), inputs.WHOLE),
        "price": inputs.cell(cell_types.PRICES, site.currency),
        "rotate": inputs.YES_OR_NO,
        "audiences": inputs.CHOICES,
        "pacing": inputs.TEXT,
        **dict.fromkeys(("start", "end"), inputs.moment(site)),
        "dayparts": inputs.cell(cell_types.DAYPARTS),
        "appeal": inputs.NUMBER,
        "involvement": inputs.cell(cell_types.PROFILE),
        **inputs.creative("creative"),
    }
