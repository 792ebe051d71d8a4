"""What an order is owed, given its versions and its balance."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from math import inf

from app.scheduling.model.goals import share_of, whole_goal
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Line
from app.store.ledger.balance import Balance
from app.store.orders.versions import Version, periods_of


@dataclass(eq=False)
class Account:
    number: int
    id: str
    grid: Grid
    versions: Sequence[Version]
    balance: Balance

    @property
    def has_run(self) -> bool:
        return self.balance.began_at is not None

    def origin(self, first: float = inf, version: int = -1) -> float:
        """Where its flight starts at the earliest. `first` is the start of a horizon that has it, or would.

        A flight has no past until its order has begun to run, unless that was promised.
        """
        if self.has_run:
            return self.balance.origin
        promised = inf
        for each in self.versions[: version % len(self.versions) + 1]:
            promised = min(promised, each.owed_from) if each.order and each.order.must_run else inf
        return min(first, promised)

    def due(self, line: Line, origin: float, version: int = -1) -> Fraction:
        """What a share comes to over the whole flight: each version's, for the periods that began under it."""
        if line.share is None:
            return Fraction()
        versions = self.versions[: version % len(self.versions) + 1]
        if not self.has_run and not (versions[-1].order and versions[-1].order.must_run):
            versions = [versions[-1]._replace(since=0)]  # Nothing was due to an offer.
        due = Fraction(self.balance.line(line.id).unshared)
        for each, until in zip(versions, [*(later.since for later in versions[1:]), inf], strict=True):
            then = next((old for old in each.order.lines if old.id == line.id), None) if each.order else None
            if each.order and then and then.share and until > max(each.since, origin):
                periods = periods_of(each.order, then, self.grid, max(each.since, origin), until)
                due += share_of(then, periods, each.reach.get(line.id))
        return due

    def rotates(self, line: Line, version: int = -1) -> bool:
        return line.id in self.versions[version].reach

    def goal(self, line: Line, origin: float, version: int = -1) -> tuple[float, float | None]:
        least, most = whole_goal(line, self.due(line, origin, version), self.rotates(line, version))
        return float(least), None if most is None else float(most)

    def units(self, line: Line) -> float:
        """What it has had, in the unit of its goal."""
        return self.balance.line(line.id).units(line.impressions is not None)
