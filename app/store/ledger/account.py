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
    """Where a method takes a `version`, it is a position in `versions`, and by default the latest."""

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
        promised_from = inf
        for each in self._versions_up_to(version):
            promised_from = min(promised_from, each.owed_from) if _must_run(each) else inf
        return min(first, promised_from)

    def due(self, line: Line, origin: float, version: int = -1) -> Fraction:
        """The showings that a `share` comes to over the whole flight.

        Each version adds its own share of the periods that began under it.
        """
        if line.share is None:
            return Fraction()
        versions = self._versions_up_to(version)
        if not self.has_run and not _must_run(versions[-1]):
            versions = [versions[-1]._replace(since=0)]  # Nothing was due to an offer under its earlier terms.
        due = Fraction(self.balance.line(line.id).unshared)
        replaced_at = [*(later.since for later in versions[1:]), inf]
        for each, until in zip(versions, replaced_at, strict=True):
            terms = line_of(each, line.id)
            since = max(each.since, origin)
            if each.order and terms and terms.share and until > since:
                periods = periods_of(each.order, terms, self.grid, since, until)
                due += share_of(terms, periods, each.reach.get(line.id))
        return due

    def rotates(self, line: Line, version: int = -1) -> bool:
        return line.id in self.versions[version].reach

    def goal(self, line: Line, origin: float, version: int = -1) -> tuple[float, float | None]:
        """The least and the most units over the whole flight. None is no limit."""
        least, most = whole_goal(line, self.due(line, origin, version), self.rotates(line, version))
        return float(least), None if most is None else float(most)

    def units(self, line: Line) -> float:
        """What it has had, in the unit of its goal."""
        return self.balance.line(line.id).units(line.impressions is not None)

    def _versions_up_to(self, version: int) -> Sequence[Version]:
        return self.versions[: version % len(self.versions) + 1]


def line_of(version: Version, line_id: str) -> Line | None:
    """A line's terms under one version of its order, if that had it."""
    if version.order is None:
        return None
    return next((line for line in version.order.lines if line.id == line_id), None)


def _must_run(version: Version) -> bool:
    return version.order is not None and version.order.must_run
