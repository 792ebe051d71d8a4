"""Which stored line each line of an edit is, where the edit gives no ids. A line's past goes by its id."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count

from app.infra.db.database import Transaction
from app.scheduling.model.fields import FieldError
from app.scheduling.problem import Line, Order, Site
from app.store.ledger.books import Books
from app.store.orders.book import Entry


def identified(tx: Transaction, site: Site, entry: Entry, order: Order) -> Order:
    """The edit, with each line under the id of the one that it continues. Until an order has run, positions will do."""
    if all("id" in line.model_fields_set for line in order.lines):
        return order
    ids = _matched(entry.order.lines, order.lines)
    if ids == [line.id for line in order.lines] or not (used := ran_lines(tx, site, entry)):
        return order
    if ids is None:
        known = ", ".join(f"'{line.id}'" for line in entry.order.lines[:20])
        raise FieldError("lines", f"cannot be told apart from those that have run; give each its id (now {known})")
    for position, (line, name) in enumerate(zip(order.lines, ids, strict=True)):
        if name and not name.isdigit() and name not in used and line.id not in ids:
            ids[position] = line.id  # A name with no past need not be kept for a line that does not give it.
    taken = used | {line.id for line in entry.order.lines} | set(filter(None, ids))
    fresh = (name for name in map(str, count(1)) if name not in taken)
    lines = [line.model_copy(update={"id": name or next(fresh)}) for line, name in zip(order.lines, ids, strict=True)]
    return order.model_copy(update={"lines": lines})


def ran_lines(tx: Transaction, site: Site, entry: Entry) -> set[str]:
    lines = Books.now_for(tx, site, [entry]).accounts[entry.number].balance.lines
    return {name for name, line in lines.items() if line.showings}


def _matched(old: Sequence[Line], new: Sequence[Line]) -> list[str | None] | None:
    """For each new line its old id, or None if it is new. None in all where that is in doubt."""
    ids = [line.id if "id" in line.model_fields_set else None for line in new]

    def left() -> tuple[list[int], list[int]]:
        return [n for n, line in enumerate(old) if line.id not in ids], [n for n, name in enumerate(ids) if not name]

    for ignored in ({"id"}, {"id", "name", "creative", "creatives"}):
        olds, news = (_by_content(lines, some, ignored) for lines, some in zip((old, new), left(), strict=True))
        for content, positions in news.items():
            twins = olds.get(content, [])
            if len(twins) <= len(positions):  # Otherwise any of them could be the one that went.
                for position, twin in zip(positions, twins, strict=False):
                    ids[position] = old[twin].id
    gone, come = left()
    if not gone or not come:
        return ids
    if len(new) < len(old) or not set(gone) <= set(come):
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
