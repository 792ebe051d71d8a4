"""What a plan was solved against. Publication compares it with how things stand."""

from collections.abc import Sequence

from pydantic import BaseModel

from app.db.documents import digest
from app.plans.published import Key, Rows, groups


class Basis(BaseModel):
    taken_at: float
    grid: tuple[str, int]
    publications: int
    since: int  # No order of the plan has a showing before this.
    orders: dict[int, tuple[str, str]]  # By number: id and terms.
    slots: dict[str, str]  # Terms.
    outside: dict[int, str]  # By order number: a digest of its showings outside the horizon.


def outside_digests(keys: Sequence[Key], showings: Rows, start: int, end: int) -> dict[int, str]:
    """They are the same for the same showings, whichever plans those were published in."""
    rows = showings[(showings["starts"] < start) | (showings["starts"] >= end)]
    parts: dict[int, list[str]] = {}
    for key, among in groups(rows["key"]):
        number, line, slot = keys[key]
        parts.setdefault(number, []).append(f"{line} {slot} {rows['starts'][among].tobytes().hex()}")
    return {number: digest("\n".join(sorted(texts))) for number, texts in parts.items()}
