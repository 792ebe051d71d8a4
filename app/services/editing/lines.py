"""Which stored line each line of an edit is, where the edit gives no ids. A line's past goes by its id."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count

from app.infra.db.database import Transaction
from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Line, Order, Site
from app.store.ledger.books import Books
from app.store.orders.book import Entry

_MOST_LISTED = 20  # Ids in a message.


def identified(tx: Transaction, site: Site, entry: Entry, order: Order) -> Order:
    """The edit, with each line under the id of the one that it continues. Until an order has run, positions will do."""
    if all("id" in line.model_fields_set for line in order.lines):
        return order
    ids = _matched(entry.order.lines, order.lines)
    if ids == [line.id for line in order.lines]:
        return order
    have_run = ran_lines(tx, site, entry)
    if not have_run:
        return order
    if ids is None:
        known = ", ".join(f"'{line.id}'" for line in entry.order.lines[:_MOST_LISTED])
        raise FieldError("lines", f"cannot be told apart from those that have run; give each its id (now {known})")
    for position, (line, name) in enumerate(zip(order.lines, ids, strict=True)):
        if name and not name.isdigit() and name not in have_run and line.id not in ids:
            ids[position] = line.id  # A name with no past need not be kept for a line that does not give it.
    taken = have_run | {line.id for line in entry.order.lines} | set(filter(None, ids))
    fresh = (name for name in map(str, count(1)) if name not in taken)
    lines = [line.model_copy(update={"id": name or next(fresh)}) for line, name in zip(order.lines, ids, strict=True)]
    return order.model_copy(update={"lines": lines})


def ran_lines(tx: Transaction, site: Site, entry: Entry) -> set[str]:
    lines = Books.now_for(tx, site, [entry]).accounts[entry.number].balance.lines
    return {name for name, line in lines.items() if line.showings}


def _matched(old: Sequence[Line], new: Sequence[Line]) -> list[str | None] | None:
    """For each new line its old id, or None if it is new. None in all where that is in doubt.

    Lines are matched by a given id, then by their whole content, then by their terms, and last by position.
    """
    ids = [line.id if "id" in line.model_fields_set else None for line in new]

    def unmatched_old() -> list[int]:
        return [position for position, line in enumerate(old) if line.id not in ids]

    def unmatched_new() -> list[int]:
        return [position for position, name in enumerate(ids) if not name]

    for ignored in ({"id"}, {"id", "name", "creative", "creatives"}):
        old_by_content = _by_content(old, unmatched_old(), ignored)
        for content, positions in _by_content(new, unmatched_new(), ignored).items():
            twins = old_by_content.get(content, [])
            if len(twins) <= len(positions):  # Otherwise any of them could be the one that went.
                for position, twin in zip(positions, twins, strict=False):
                    ids[position] = old[twin].id
    gone = unmatched_old()
    added = unmatched_new()
    if not gone or not added:
        return ids
    if len(new) < len(old) or not set(gone) <= set(added):
        return None
    for position in gone:
        # A line that now has another's slots, or any new slots beside an added line, may have changed places.
        others = [old[n].slots for n in gone if n != position]
        if new[position].slots != old[position].slots and (len(new) > len(old) or new[position].slots in others):
            return None
        ids[position] = old[position].id
    return ids


def _by_content(lines: Sequence[Line], positions: Sequence[int], ignored: set[str]) -> dict[str, list[int]]:
    found = defaultdict(list)
    for position in positions:
        found[lines[position].model_dump_json(exclude=ignored)].append(position)
    return found
