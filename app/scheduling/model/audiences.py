"""Audiences as a plan sees them. Those that the same lines have bought are one segment."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.problem import OTHER, Audience, Line

Crowd: TypeAlias = tuple[str, ...] | None  # Some audiences, or everybody.


def audience_ids(audiences: Sequence[Audience]) -> list[str]:
    return [*(audience.id for audience in audiences), OTHER]


def weights_on(audiences: Sequence[Audience], page: str) -> dict[str, float]:
    """By id, with `other`."""
    listed = {audience.id: audience.weight_on(page) for audience in audiences}
    rest = 1 - sum(listed.values())
    return {**listed, OTHER: rest if rest > 1e-12 else 0.0}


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
        ids = audience_ids(audiences)
        choices = dict[frozenset[str] | None, int]()
        choice = [choices.setdefault(frozenset(line.audiences or ()) or None, len(choices)) for line in lines]
        choices |= {each: -1 for crowd in crowds if (each := frozenset(crowd or ())) and each not in choices}
        has = np.array([[each is None or name in each for each in choices] for name in ids], bool).reshape(len(ids), -1)
        numbers: dict[bytes, int] = {}
        of = np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in has], np.int64)
        by_audience = np.array([list(weights_on(audiences, page).values()) for page in pages]).reshape(-1, len(ids))
        weight = np.zeros((len(pages), len(numbers)))
        np.add.at(weight.T, of, by_audience.T)
        firsts = np.unique(of, return_index=True)[1]
        return cls(ids, of, by_audience, weight if len(numbers) > 1 else np.ones_like(weight), has[firsts].T[choice])

    def __len__(self) -> int:
        return int(self.weight.shape[1])

    def named(self, segments: Bools) -> list[str] | None:
        """None for everybody."""
        return None if segments.all() else [self.ids[n] for n in np.flatnonzero(segments[self.of]).tolist()]

    def among(self, audiences: Iterable[str] | None) -> Bools:
        """[segment] Where an earlier plan told a segment's audiences apart, the largest of them speaks for it."""
        if audiences is None:
            return np.ones(len(self), bool)
        by_size = np.argsort(-self.audience_weight.sum(axis=0), kind="stable")
        speakers = by_size[np.unique(self.of[by_size], return_index=True)[1]]
        wanted = set(audiences)
        return np.array([self.ids[speaker] in wanted for speaker in speakers.tolist()])
