"""What a plan was solved against. Publication compares it with the site as it is then."""

from collections.abc import Sequence

from pydantic import BaseModel

from app.infra.db.documents import digest, document_of
from app.scheduling.model.arrays import groups
from app.scheduling.problem import Audience
from app.store.timeline.published import Rows, ShowingKey


class Basis(BaseModel):
    taken_at: float
    grid: tuple[str, int]
    publications: int
    since: int  # What lies before this could no longer change.
    orders: dict[int, tuple[str, str]]  # By number: id and terms.
    slots: dict[str, str]  # Terms.
    outside: dict[int, str]  # By order number: a digest of its showings outside the horizon.
    # Revision 0001 stored none of the rest.
    later_orders: dict[int, str] | None = None  # The terms of the promises that start after the horizon.
    audiences: str | None = None  # A digest, if the site has any.
    # For a default horizon: the `PlanCoverage.marker` of the changes that publishing it covers.
    covers: tuple[int | None, float | None] | None = None

    @property
    def order_terms(self) -> dict[int, str]:
        return {number: terms for number, (_id, terms) in self.orders.items()}


def audience_terms(audiences: Sequence[Audience]) -> str | None:
    """Lookups go by `match` as it is now, so a plan depends on the rest."""
    return digest("".join(document_of(each, exclude={"match"}) for each in audiences)) if audiences else None


def outside_digests(keys: Sequence[ShowingKey], showings: Rows, start: int, end: int) -> dict[int, str]:
    """By order: a digest of its showings outside [start, end).

    They are the same for the same showings, whichever plans those were published in.
    """
    rows = showings[(showings["starts"] < start) | (showings["starts"] >= end)]
    parts: dict[int, list[str]] = {}
    for key, among in groups(rows["key"]):
        number, line, slot = keys[key]
        fractions = rows["fraction"][among]
        amounts = "" if (fractions == 1).all() else f" {fractions.sum():.9f}"
        parts.setdefault(number, []).append(f"{line} {slot} {rows['starts'][among].tobytes().hex()}{amounts}")
    return {number: digest("\n".join(sorted(texts))) for number, texts in parts.items()}
