"""The answers for one site and one period. Each is turned into bytes once, when it is first asked for."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from hashlib import blake2b
from math import inf
from random import random
from typing import NamedTuple, Self

import orjson

from app.infra.db.database import Transaction
from app.infra.errors import NotFound
from app.scheduling.model.audiences import Crowd
from app.scheduling.problem import OTHER
from app.services.serving.creatives import Json, Option, options_of, share_out
from app.services.serving.tickets import Signer, TicketSubject, stamp_of
from app.services.serving.views import Period, SiteView, permits
from app.services.serving.visitors import Visitor
from app.store.orders.book import entries_by_number
from app.store.orders.versions import Permit, read_amended
from app.store.orders.withdrawals import read_withdrawals
from app.store.timeline.schedule import Shown, StoredPlacement
from app.store.timeline.timeline import Span, read_spans

_MOST_VISITORS_KEPT, _LONGEST_QUERY_KEPT = 4096, 256  # Most visitors have the same few traits.
_ADDRESS = "\0"  # Stands in for one. No user's text holds it.
BEACONS = "/beacons/"
LINKS = "/links/"


class Answer(NamedTuple):
    body: bytes
    etag: bytes
    slots: int
    empty_slots: int
    # With beacons: the body between their addresses, and for each claim the kinds of address that it has.
    parts: Sequence[bytes] = ()
    claims: Sequence[tuple[bytes, Sequence[bytes]]] = ()

    @classmethod
    def of(cls, content: Json, slots: int = 0, empty_slots: int = 0) -> Self:
        body = orjson.dumps(content)
        return cls(body, b'"%s"' % blake2b(body, digest_size=12).hexdigest().encode(), slots, empty_slots)

    def stamped(self, signer: Signer, base: bytes, now: float) -> bytes:
        """`base` is the site's own address."""
        stamp = stamp_of(now)
        parts = iter(self.parts)
        pieces = [next(parts)]
        for claim, kinds in self.claims:
            ticket = signer.sign(claim, stamp)
            for kind in kinds:
                pieces += b'"', base, kind, ticket, b'"', next(parts)
        return b"".join(pieces)

    def is_in(self, if_none_match: bytes) -> bool:
        return self.etag in if_none_match or if_none_match == b"*"


class ServedAd(NamedTuple):
    order: str
    line: str
    size: int
    option: Option | None
    turns: tuple[float, float]
    audiences: frozenset[str] | None
    fraction: float
    placement: StoredPlacement

    @property
    def creative(self) -> Json | None:
        return self.option.creative if self.option else None

    @property
    def is_whole(self) -> bool:
        return self.turns == (0, 1) and self.audiences is None

    def is_seen(self, audience: str, turn: float) -> bool:
        return self.turns[0] <= turn < self.turns[1] and (self.audiences is None or audience in self.audiences)


class RotatingAnswers:
    """The answers for a slot or a page whose views differ: for each audience, one for each stretch of turns."""

    def __init__(self, ads: Sequence[ServedAd], build: Callable[[str, float], Answer]) -> None:
        self._ads = ads
        self._build = build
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
        self, view: SiteView, period: Period, span: Span | None, showings: Iterable[tuple[Shown, Sequence[Option]]]
    ) -> None:
        self.view = view
        self.starts_at = period.starts_at
        self.ends_at = period.ends_at
        starts_at, ends_at = (view.grid.local(edge).isoformat() for edge in (period.starts_at, period.ends_at))
        self.during: Json = {"plan_id": span and span.plan_id, "starts_at": starts_at, "ends_at": ends_at}
        # To the plan, an audience that was added since is still part of `other`.
        added = {audience.id for audience in view.matcher.audiences} - set(span.schedule.audiences if span else ())
        crowds: dict[Crowd, frozenset[str] | None] = {None: None}
        self.ads: dict[str, list[ServedAd]] = {}  # By slot: all that any view has.
        for (p, viewers, turns), options in showings:
            if (crowd := viewers.audiences) and crowd not in crowds:
                crowds[crowd] = frozenset(crowd) | (added if OTHER in crowd else frozenset())
            pixel_sizes = view.slots[p.slot].pixel_sizes if p.slot in view.slots else ()
            for option, part in share_out(options, turns, period.starts_at, pixel_sizes):
                ad = ServedAd(
                    p.order, p.line, p.size, option, part, crowds[crowd], (part[1] - part[0]) * viewers.reach, p
                )
                self.ads.setdefault(p.slot, []).append(ad)
        self.signer: Signer | None = None  # Set where these answers go to visitors, and are counted.
        self._is_past = False
        self._built: dict[tuple[str, str], Answer | RotatingAnswers] = {}
        self._visitors: dict[tuple[bytes, bytes | None], Visitor] = {}

    @classmethod
    def ahead(cls, view: SiteView, period: Period, previewed_at: float = inf) -> Self:
        """For the present or a time to come. Only a preview has the holds, since none runs unless it is confirmed."""
        span, showings = view.showing(period, previewed_at)
        return cls(
            view, period, span, ((s, view.orders[s.placement.number].options[s.placement.line]) for s in showings)
        )

    @classmethod
    def past(cls, tx: Transaction, view: SiteView, instant: float) -> Self:
        """What was served then, with each line's creative as it is now."""
        period = Period.at(view.grid, instant)
        spans = read_spans(tx, view.id, period.starts_at, period.ends_at)
        planned = spans[0].schedule.at(instant) if spans else []
        numbers = {shown.placement.number for shown in planned}
        options = {n: options_of(entry.order, view.grid) for n, entry in entries_by_number(tx, numbers).items()}
        amended = read_amended(tx, view.id, numbers)
        withdrawn = read_withdrawals(tx, view.id, instant, instant + 1e-3)

        def ran(shown: Shown) -> bool:
            if any(
                each.is_of(shown.placement.line, shown.placement.slot)
                for each in withdrawn.get(shown.placement.number, ())
            ):
                return False
            then = [version for version in amended.get(shown.placement.number, ()) if version.since <= instant]
            if not then or not then[-1].order or then[-1].is_guess:
                return not then or then[-1].runs
            return then[-1].runs and permits(Permit.of(then[-1].order, view.grid), shown, period)

        showings = ((s, options.get(s.placement.number, {}).get(s.placement.line, ())) for s in planned if ran(s))
        answers = cls(view, period, spans[0] if spans else None, showings)
        answers._is_past = True
        return answers

    def get(self, kind: str, name: str) -> Answer | RotatingAnswers:
        """An unknown name raises, and leaves nothing behind."""
        found = self._built.get((kind, name))
        if found is None:
            if name not in (self.view.slots if kind == "slots" else self.view.pages):
                raise NotFound(f"there is no {kind[:-1]} '{name[:64]}'", field=kind[:-1])
            slots = [name] if kind == "slots" else self.view.pages[name]
            build = partial(self._answer, kind, name, slots)
            page = self.view.pages[self.view.slots[slots[0]].page]
            rotating = [ad for slot in page for ad in self.ads.get(slot, ()) if not ad.is_whole]
            differs = self.signer or any(ad.placement.slot in slots for ad in rotating)
            found = self._built[kind, name] = RotatingAnswers(rotating, build) if differs else build(OTHER, 0)
        return found

    def draw(self, rotation: RotatingAnswers, query: bytes, country: bytes | None) -> tuple[Answer, float]:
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

    def seen(self, page: str, audience: str, turn: float) -> dict[str, list[ServedAd]]:
        """By slot. If one has shrunk under its ads, those that no longer fit go, with the rest of their orders."""
        stacks = {s: [ad for ad in self.ads.get(s, ()) if ad.is_seen(audience, turn)] for s in self.view.pages[page]}
        dropped = set()
        for slot, ads in () if self._is_past else stacks.items():
            room = self.view.slots[slot].capacity
            for ad in ads:
                if ad.size > room:
                    dropped.add(ad.order)
                else:
                    room -= ad.size
        return {slot: [ad for ad in ads if ad.order not in dropped] for slot, ads in stacks.items()}

    def claim(self, slot: str, audience: str, ad: ServedAd | None, *, is_view: bool) -> bytes:
        order, line, mark = (ad.placement.number, ad.line, ad.option.mark if ad.option else "") if ad else (0, "", "")
        return TicketSubject(order, line, slot, self.starts_at, audience, mark, is_view).encode()

    def _answer(self, kind: str, name: str, slots: Sequence[str], audience: str, turn: float) -> Answer:
        stacks = self.seen(self.view.slots[slots[0]].page, audience, turn)
        each = {}
        claims: list[tuple[bytes, Sequence[bytes]]] = []
        for slot in slots:
            ads = stacked(stacks[slot])
            fallback = None if stacks[slot] else self.view.slots[slot].fallback
            each[slot] = {"slot": slot, **self.during, "ads": ads, "empty": not ads, "fallback": fallback}
            claims += self._mark(each[slot], stacks[slot], audience) if self.signer else []
        content = each[name] if kind == "slots" else {"page": name, **self.during, "slots": each}
        answer = Answer.of(content, len(slots), sum(slot["empty"] for slot in each.values()))
        return answer._replace(parts=answer.body.split(orjson.dumps(_ADDRESS)), claims=claims) if claims else answer

    def _mark(self, slot: Json, ads: Sequence[ServedAd], audience: str) -> Iterator[tuple[bytes, Sequence[bytes]]]:
        """Gives the slot's answer a place for each address, and yields their claims in that order."""
        for ad, entry in zip(ads, slot["ads"], strict=True):
            has_link = bool(ad.creative and "click_url" in ad.creative)
            entry |= {"beacon": _ADDRESS, "link": _ADDRESS if has_link else None}
            kinds = [BEACONS.encode(), LINKS.encode()][: 1 + has_link]
            yield self.claim(slot["slot"], audience, ad, is_view=ad is ads[0]), kinds
        if not ads:
            slot["beacon"] = _ADDRESS
            yield self.claim(slot["slot"], audience, None, is_view=True), [BEACONS.encode()]


def stacked(ads: Iterable[ServedAd]) -> list[Json]:
    stack = []
    offset = 0
    for ad in ads:
        stack.append({"order": ad.order, "line": ad.line, "size": ad.size, "offset": offset, "creative": ad.creative})
        offset += ad.size
    return stack
