"""Which inputs of the import form are kept for the next file with the same headings."""

from app.infra.db.database import Transaction
from app.services.sheets.column_maps import Heading, save_choices, saved_choices
from app.services.sheets.options import Kind
from app.web.dashboard.forms import Form

# These names are stored. `replace` is not among them, since it should be meant each time.
_REMEMBERED = (
    "heading",
    "column",
    "slot_name",
    "slot_id",
    "order_name",
    "order_id",
    "set",
    "decimal",
    "dates",
    "skip_unknown",
)
# Lists of choices, each with the list of what they were made for. The two are filled in together.
_CHOSEN_FOR = {"column": "heading", "slot_id": "slot_name", "order_id": "order_name"}


def remember(tx: Transaction, site_id: str, kind: Kind, headings: list[Heading], form: Form) -> None:
    save_choices(tx, site_id, kind, headings, {name: form.values.get(name, []) for name in _REMEMBERED})


def recall(tx: Transaction, site_id: str, kind: Kind, headings: list[Heading], form: Form) -> bool:
    """Fills in the inputs that are still empty. Returns whether there was anything to fill in."""
    saved = saved_choices(tx, site_id, kind, headings)
    has_filled = False
    for name, texts in saved.items():
        if name in _CHOSEN_FOR.values() or not any(texts) or any(form.values.get(name, ())):
            continue
        form.values[name] = texts
        if subjects := _CHOSEN_FOR.get(name):
            form.values[subjects] = saved[subjects]
        has_filled = True
    return has_filled
