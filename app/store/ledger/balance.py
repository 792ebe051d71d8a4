"""Where an order's account stands. Money and impressions are whole numbers of millionths."""

from dataclasses import dataclass, field

from pydantic import TypeAdapter

from app.store.ledger.record import MILLIONTHS


@dataclass(frozen=True, slots=True)
class ShareBalance:
    """Of a line that is or was a rotating share. `store.ledger.shares` moves it on."""

    lead: float = 0  # Of its flight's periods that begin before `weighed_until`.
    weighed_until: int | None = None
    settled_lead: float = 0
    extra_due: float = 0  # What settling that has added to its goal, or with a minus sign taken from it.

    @property
    def excess(self) -> float:
        """The lead that the rest of the flight has to make up for."""
        return self.lead - self.settled_lead


@dataclass(slots=True)
class LineBalance:
    by_impression: bool = False  # As it was last sold.
    showings: float = 0
    # What weighing them has added. It is kept apart since earlier releases, which may close a day, add only showings.
    extra_weight: float = 0
    share: ShareBalance = ShareBalance()
    unshared: float = 0  # Those of its showings that ran while it had another goal than a share.
    per_slot: dict[str, float] = field(default_factory=dict)  # Its showings, by slot.
    impressions: float = 0  # Of its showings.
    estimated: float = 0  # Those of them that are forecast and not counted.
    unmatched: float = 0  # Impressions that were counted where it had no showing.
    clicks: float = 0
    paid: float = 0  # The impressions that have earned all that they will.
    # Those past its goal, which a raised goal makes payable: slot, CPM, whether they are estimated, and how many.
    unpaid: list[tuple[str, float, bool, float]] = field(default_factory=list)
    # Its part of the fee, which it earns as its units go from the first figure to the second.
    fee: float = 0
    fee_units: tuple[float, float] = (0, 0)

    def units(self, by_impression: bool) -> float:
        """In the unit of its goal."""
        return self.impressions / MILLIONTHS if by_impression else self.showings + self.extra_weight


@dataclass(slots=True)
class Balance:
    """Stored as JSON, so add fields only with a default."""

    version: int = 0  # The last of the order's versions that it has taken in.
    began_at: int | None = None  # The start of its first showing.
    origin: float = 0  # Once it has begun: from when its flight counts, as for a `share`.
    last: tuple[str, str] | None = None  # The line and slot of its latest showing.
    revenue: float = 0
    estimated_revenue: float = 0  # A part of `revenue`, as are the fees.
    fees: float = 0
    lines: dict[str, LineBalance] = field(default_factory=dict)

    def line(self, line_id: str) -> LineBalance:
        """A line with no balance yet gets an empty one, which is not kept."""
        return self.lines.get(line_id) or LineBalance()

    def encode(self) -> str:
        return _JSON.dump_json(self, exclude_defaults=True).decode()


_JSON = TypeAdapter(Balance)
decode = _JSON.validate_json
