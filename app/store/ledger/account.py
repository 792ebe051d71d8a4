"""What an order is owed, given its versions and its balance."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from math import inf

from app.scheduling.model.flights import Window
from app.scheduling.model.goals import share_of, whole_goal
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Line
from app.store.ledger.balance import Balance, ShareBalance
from app.store.ledger.shares import ShareTerms, after_edit, after_showings
from app.store.orders.versions import Version, periods_of
from app.store.timeline.rows import Rows

_NOTHING_DUE = 1e-6  # In showings. No more than this is the noise of a sum.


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
        if extra := self.share_balance(line.id, version).extra_due:
            due += Fraction(f"{extra:.12f}")
        return due

    def share_terms(self, line_id: str, version: int = -1) -> ShareTerms | None:
        """None unless the line is a rotating share."""
        return _share_terms(self.versions[version], line_id, self.grid)

    def share_balance(self, line_id: str, version: int = -1) -> ShareBalance:
        """With the edits up to this version that have yet to be posted, such as a quoted one."""
        found = self.balance.line(line_id).share
        for before, after in pairwise(self._versions_up_to(version)[self.balance.version :]):
            terms = _share_terms(before, line_id, self.grid), _share_terms(after, line_id, self.grid)
            found = after_edit(found, *terms, after.since)
        return found

    def forgiven(self, line: Line, ahead: Rows) -> float:
        """By how much a rotating share's goal will be lowered, once these published showings of it have run."""
        terms = self.share_terms(line.id)
        if not terms:
            return 0
        before = self.share_balance(line.id)
        return before.extra_due - after_showings(before, terms, ahead).extra_due

    def share_reached(self, line: Line, origin: float, until: int) -> float | None:
        """A rotating share, times the part that it has had of what was due for the periods before `until`."""
        terms = self.share_terms(line.id)
        if not terms or not line.share or not self.has_run:
            return None
        balance = self.share_balance(line.id)
        # The periods since its last showing are taken to weigh as much as those still to come.
        unweighed = terms.flight.between(balance.weighed_until or until).count()
        weight_left = terms.flight.between(until).count() * (1 - balance.excess / (unweighed or 1))
        due_so_far = float(self.due(line, origin)) - terms.rate * weight_left
        return line.share * self.units(line) / due_so_far if due_so_far > _NOTHING_DUE else None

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


def _share_terms(version: Version, line_id: str, grid: Grid) -> ShareTerms | None:
    line = version.rotating_share(line_id)
    if not line or not version.order:
        return None
    return ShareTerms(float(share_of(line, 1, version.reach[line_id])), Window.of(version.order, grid).of_line(line))


def _must_run(version: Version) -> bool:
    return version.order is not None and version.order.must_run
