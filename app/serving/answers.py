"""The answers for one site and one period. Each is turned into bytes once, when it is first asked for."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from hashlib import blake2b
from math import inf
from random import random
from typing import NamedTuple, Self

import orjson

from app.db.database import Transaction
from app.errors import NotFound
from app.orders.book import entries_by_number
from app.orders.versions import Permit, read_amended
from app.plans.schedule import Shown
from app.plans.timeline import Span, read_spans
from app.scheduling.model.audiences import Crowd
from app.scheduling.problem import OTHER
from app.serving.views import Json, Period, SiteView, creatives_of, permits
from app.serving.visitors import Visitor

_MOST_VISITORS_KEPT, _LONGEST_QUERY_KEPT = 4096, 256  # Most visitors have the same few traits.


class Answer(NamedTuple):
    body: bytes
    etag: bytes
    slots: int
    empty_slots: int

    @classmethod
    def of(cls, content: Json, slots: int = 0, empty_slots: int = 0) -> Self:
        body = orjson.dumps(content)
        return cls(body, b'"%s"' % blake2b(body, digest_size=12).hexdigest().encode(), slots, empty_slots)

    def is_in(self, if_none_match: bytes) -> bool:
        return self.etag in if_none_match or if_none_match == b"*"


class Ad(NamedTuple):
    order: str
    line: str
    size: int
    creative: Json | None
    turns: tuple[float, float]
    audiences: frozenset[str] | None
    fraction: float

    @property
    def is_whole(self) -> bool:
        return self.turns == (0, 1) and self.audiences is None

    def is_seen(self, audience: str, turn: float) -> bool:
        return self.turns[0] <= turn < self.turns[1] and (self.audiences is None or audience in self.audiences)


class Rotation:
    """The answers for a slot or a page whose views differ: for each audience, one for each stretch of turns."""

    def __init__(self, ads: Sequence[Ad], build: Callable[[str, float], Answer]) -> None:
        self._ads, self._build = ads, build
        self._stretches: dict[str, tuple[list[float], dict[int, Answer]]] = {}

    def get(self, audience: str, turn: float) -> Answer:
        if (found := self._stretches.get(audience)) is None:
            seen = (ad for ad in self._ads if ad.audiences is None or audience in ad.audiences)
            found = self._stretches[audience] = sorted({edge for ad in seen for edge in ad.turns}), {}
        edges, answers = found
        stretch = bisect_right(edges, turn)
        return answers.get(stretch) or answers.setdefault(stretch, self._build(audience, turn))


class Answers:
    def __init__(
        self, view: SiteView, period: Period, span: Span | None, showings: Iterable[tuple[Shown, Json | None]]
    ) -> None:
        self.view, self.starts_at, self.ends_at = view, period.starts_at, period.ends_at
        starts_at, ends_at = (view.grid.local(edge).isoformat() for edge in (period.starts_at, period.ends_at))
        self.during: Json = {"plan_id": span and span.plan_id, "starts_at": starts_at, "ends_at": ends_at}
        # To the plan, an audience that was added since is still part of `other`.
        added = {audience.id for audience in view.matcher.audiences} - set(span.schedule.audiences if span else ())
        crowds: dict[Crowd, frozenset[str] | None] = {None: None}
        self.ads: dict[str, list[Ad]] = {}  # By slot: all that any view has.
        for (p, viewers, turns), creative in showings:
            if (crowd := viewers.audiences) and crowd not in crowds:
                crowds[crowd] = frozenset(crowd) | (added if OTHER in crowd else frozenset())
            fraction = (turns[1] - turns[0]) * viewers.reach
            self.ads.setdefault(p.slot, []).append(
                Ad(p.order, p.line, p.size, creative, turns, crowds[crowd], fraction)
            )
        self._built: dict[tuple[str, str], Answer | Rotation] = {}
        self._visitors: dict[tuple[bytes, bytes | None], Visitor] = {}

    @classmethod
    def ahead(cls, view: SiteView, period: Period, previewed_at: float = inf) -> Self:
        """For the present or a time to come. Only a preview has the holds, since none runs unless it is confirmed."""
        span, showings = view.showing(period, previewed_at)
        return cls(
            view, period, span, ((s, view.orders[s.placement.number].creatives[s.placement.line]) for s in showings)
        )

    @classmethod
    def past(cls, tx: Transaction, view: SiteView, instant: float) -> Self:
        """What was served then, with each line's creative as it is now."""
        period = Period.at(view.grid, instant)
        spans = read_spans(tx, view.id, period.starts_at, period.ends_at)
        planned = spans[0].schedule.at(instant) if spans else []
        numbers = {shown.placement.number for shown in planned}
        creatives = {number: creatives_of(entry) for number, entry in entries_by_number(tx, numbers).items()}
        amended = read_amended(tx, view.id, numbers)

        def ran(shown: Shown) -> bool:
            then = [version for version in amended.get(shown.placement.number, ()) if version.since <= instant]
            if not then or not then[-1].order or then[-1].is_guess:
                return not then or then[-1].runs
            return then[-1].runs and permits(Permit.of(then[-1].order, view.grid), shown, period)

        showings = ((s, creatives.get(s.placement.number, {}).get(s.placement.line)) for s in planned if ran(s))
        return cls(view, period, spans[0] if spans else None, showings)

    def get(self, kind: str, name: str) -> Answer | Rotation:
        """An unknown name raises, and leaves nothing behind."""
        found = self._built.get((kind, name))
        if found is None:
            if name not in (self.view.slots if kind == "slots" else self.view.pages):
                raise NotFound(f"there is no {kind[:-1]} '{name[:64]}'", field=kind[:-1])
            slots = [name] if kind == "slots" else self.view.pages[name]
            build = partial(self._answer, kind, name, slots)
            rotating = [ad for slot in slots for ad in self.ads.get(slot, ()) if not ad.is_whole]
            found = self._built[kind, name] = Rotation(rotating, build) if rotating else build(OTHER, 0)
        return found

    def draw(self, rotation: Rotation, query: bytes, country: bytes | None) -> tuple[Answer, float]:
        """One view, and its turn."""
        visitor = self._visitors.get((query, country))
        if visitor is None:
            visitor = self.view.matcher.visitor(query, country)
            if len(self._visitors) >= _MOST_VISITORS_KEPT:
                self._visitors.clear()
            if len(query) + len(country or b"") <= _LONGEST_QUERY_KEPT and visitor.turn is None:
                self._visitors[query, country] = visitor
        turn = random() if visitor.turn is None else visitor.turn
        return rotation.get(visitor.audience, turn), turn

    def _answer(self, kind: str, name: str, slots: Sequence[str], audience: str, turn: float) -> Answer:
        each = {slot: self._slot(slot, audience, turn) for slot in slots}
        content = each[name] if kind == "slots" else {"page": name, **self.during, "slots": each}
        return Answer.of(content, len(slots), sum(slot["empty"] for slot in each.values()))

    def _slot(self, name: str, audience: str, turn: float) -> Json:
        ads = stacked(ad for ad in self.ads.get(name, ()) if ad.is_seen(audience, turn))
        fallback = None if ads else self.view.slots[name].fallback
        return {"slot": name, **self.during, "ads": ads, "empty": not ads, "fallback": fallback}


def stacked(ads: Iterable[Ad]) -> list[Json]:
    stack, offset = [], 0
    for ad in ads:
        stack.append({"order": ad.order, "line": ad.line, "size": ad.size, "offset": offset, "creative": ad.creative})
        offset += ad.size
    return stack
