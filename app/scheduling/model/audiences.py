"""Audiences as a plan sees them. Those that the same lines have bought are one segment."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, first_occurrences
from app.scheduling.problem import OTHER, Audience, Line

Crowd: TypeAlias = tuple[str, ...] | None  # Some audiences, or everybody.
_NO_WEIGHT = 1e-12  # Up to this much is left by rounding, where the weights add up to 1.


def audience_ids(audiences: Sequence[Audience]) -> list[str]:
    return [*(audience.id for audience in audiences), OTHER]


def weights_on(audiences: Sequence[Audience], page: str) -> dict[str, float]:
    """By id, with `other`."""
    listed = {audience.id: audience.weight_on(page) for audience in audiences}
    rest = 1 - sum(listed.values())
    return {**listed, OTHER: rest if rest > _NO_WEIGHT else 0.0}


def reach_on(audiences: Sequence[Audience], page: str, bought: Iterable[str] | None) -> float:
    """The fraction of the page's views that these audiences have. None is everybody."""
    if bought is None:
        return 1.0
    weights = weights_on(audiences, page)
    return sum(weights.get(name, 0) for name in bought)


@dataclass(frozen=True, eq=False)
class Segments:
    ids: list[str]  # [audience] With `other` last.
    of: Ints  # [audience] Its segment.
    audience_weight: Floats  # [page, audience]
    weight: Floats  # [page, segment]
    bought: Bools  # [line, segment]

    @classmethod
    def build(
        cls, audiences: Sequence[Audience], pages: Sequence[str], lines: Sequence[Line], crowds: Iterable[Crowd] = ()
    ) -> Self:
        """Two audiences are in one segment unless a line, or one of the `crowds`, has one and not the other."""
        ids = audience_ids(audiences)
        targets: dict[frozenset[str] | None, int] = {}  # The distinct sets of audiences, numbered. None is everybody.
        line_target = [targets.setdefault(frozenset(line.audiences or ()) or None, len(targets)) for line in lines]
        for crowd in crowds:
            if crowd:
                targets.setdefault(frozenset(crowd), len(targets))
        rows = [[target is None or name in target for target in targets] for name in ids]
        in_target = np.array(rows, bool).reshape(len(ids), -1)  # [audience, target]
        numbers: dict[bytes, int] = {}
        segment_of = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in in_target], np.int64)

        by_audience = np.array([list(weights_on(audiences, page).values()) for page in pages]).reshape(-1, len(ids))
        if len(numbers) == 1:
            weight = np.ones((len(pages), 1))  # Exactly, which a sum might not be.
        else:
            weight = np.zeros((len(pages), len(numbers)))
            np.add.at(weight.T, segment_of, by_audience.T)
        target_has = in_target[first_occurrences(segment_of)].T  # [target, segment]
        return cls(ids, segment_of, by_audience, weight, target_has[line_target])

    def __len__(self) -> int:
        return int(self.weight.shape[1])

    def named(self, segments: Bools) -> list[str] | None:
        """The ids of these segments' audiences. None for everybody."""
        return None if segments.all() else [self.ids[n] for n in np.flatnonzero(segments[self.of]).tolist()]

    def among(self, audiences: Iterable[str] | None) -> Bools:
        """[segment] Whether it is among these audiences. If they split a segment, its largest audience decides."""
        if audiences is None:
            return np.ones(len(self), bool)
        by_size = np.argsort(-self.audience_weight.sum(axis=0), kind="stable")
        largest = by_size[first_occurrences(self.of[by_size])]
        wanted = set(audiences)
        return np.array([self.ids[audience] in wanted for audience in largest.tolist()])
