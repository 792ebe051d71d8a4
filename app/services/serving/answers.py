"""The answers for one site and one period. Each is turned into bytes once, when it is first asked for.

A slot or a page that is the same in every view has one `Answer`. If its ads rotate, or carry beacons, it has
`RotatingAnswers`, and each lookup chooses by the visitor's audience and by a turn, a random number from 0 up to 1.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from hashlib import blake2b
from math import inf
from random import random
from typing import NamedTuple, Self

import orjson

from app.infra.db.database import Transaction
from app.infra.errors import NotFound
from app.scheduling.model.audiences import Crowd
from app.scheduling.model.periods import Period
from app.scheduling.problem import OTHER
from app.services.serving.creatives import Json, Option, options_of, share_out
from app.services.serving.tickets import NO_ORDER, Signer, TicketSubject, stamp_of
from app.services.serving.views import SiteView
from app.services.serving.visitors import Visitor
from app.store.orders.book import entries_by_number
from app.store.timeline.eligibility import eligible_at
from app.store.timeline.schedule import Shown, StoredPlacement
from app.store.timeline.timeline import Span, read_spans

# Most visitors have the same few traits, so what a query comes to is cached.
_MOST_VISITORS_KEPT = 4096
_LONGEST_QUERY_KEPT = 256
_LONGEST_NAME_ECHOED = 64
_ETAG_BYTES = 12
_PLACEHOLDER = "\0"  # Marks where the address of a beacon or a link goes. No user's text holds it.
BEACONS = "/beacons/"
LINKS = "/links/"
_BEACON_ONLY = (BEACONS.encode(),)
_BEACON_AND_LINK = (BEACONS.encode(), LINKS.encode())

# The subject of a ticket, and the path of each address that carries that ticket.
_Tracker = tuple[bytes, Sequence[bytes]]


class Answer(NamedTuple):
    body: bytes
    etag: bytes
    slots: int
    empty_slots: int
    # On a site that counts: the body, cut at its placeholders, and the addresses that go there, in order.
    parts: Sequence[bytes] = ()
    trackers: Sequence[_Tracker] = ()

    @classmethod
    def of(cls, content: Json, slots: int = 0, empty_slots: int = 0) -> Self:
        body = orjson.dumps(content)
        etag = b'"%s"' % blake2b(body, digest_size=_ETAG_BYTES).hexdigest().encode()
        return cls(body, etag, slots, empty_slots)

    def stamped(self, signer: Signer, base: bytes, now: float) -> bytes:
        """The body for one view, with newly signed addresses. `base` is the site's own address."""
        stamp = stamp_of(now)
        parts = iter(self.parts)
        pieces = [next(parts)]
        for subject, paths in self.trackers:
            ticket = signer.sign(subject, stamp)
            for path in paths:
                pieces += b'"', base, path, ticket, b'"', next(parts)
        return b"".join(pieces)

    def is_in(self, if_none_match: bytes) -> bool:
        return self.etag in if_none_match or if_none_match == b"*"


class ServedAd(NamedTuple):
    order: str
    line: str
    size: int
    option: Option | None  # Its creative, if it has one that may run.
    turns: tuple[float, float]  # It shows from the first, up to the second.
    audiences: frozenset[str] | None  # None is everybody.
    fraction: float  # Of the slot's views.
    placement: StoredPlacement

    @property
    def creative(self) -> Json | None:
        return self.option.creative if self.option else None

    @property
    def is_whole(self) -> bool:
        return self.turns == (0, 1) and self.audiences is None

    def is_seen(self, audience: str, turn: float) -> bool:
        low, high = self.turns
        return low <= turn < high and (self.audiences is None or audience in self.audiences)


class RotatingAnswers:
    """The answers for a slot or a page whose views differ: for each audience, one for each interval of turns."""

    def __init__(self, ads: Sequence[ServedAd], build: Callable[[str, float], Answer]) -> None:
        self._ads = ads
        self._build = build
        # The turns at which an ad starts or stops, and the answers that have been built for the intervals between.
        self._by_audience: dict[str, tuple[list[float], dict[int, Answer]]] = {}

    def get(self, audience: str, turn: float) -> Answer:
        found = self._by_audience.get(audience)
        if found is None:
            seen = (ad for ad in self._ads if ad.audiences is None or audience in ad.audiences)
            found = sorted({edge for ad in seen for edge in ad.turns}), {}
            self._by_audience[audience] = found
        edges, answers = found
        interval = bisect_right(edges, turn)
        return answers.get(interval) or answers.setdefault(interval, self._build(audience, turn))


class Answers:
    def __init__(
        self, view: SiteView, period: Period, span: Span | None, showings: Iterable[tuple[Shown, Sequence[Option]]]
    ) -> None:
        """`showings` are those that may run, each with its line's creatives."""
        self.view = view
        self.starts_at = period.starts_at
        self.ends_at = period.ends_at
        self.during: Json = {  # Every answer has these fields.
            "plan_id": span.plan_id if span else None,
            "starts_at": view.grid.local(period.starts_at).isoformat(),
            "ends_at": view.grid.local(period.ends_at).isoformat(),
        }
        self.ads = _ads_by_slot(view, period, span, showings)  # All that any view has.
        self.signer: Signer | None = None  # Set where these answers go to visitors, and are counted.
        self._is_past = False
        self._built: dict[tuple[str, str], Answer | RotatingAnswers] = {}
        self._visitors: dict[tuple[bytes, bytes | None], Visitor] = {}

    @classmethod
    def ahead(cls, view: SiteView, period: Period, previewed_at: float = inf) -> Self:
        """For the present or a time to come. Only a preview has the holds, since none runs unless it is confirmed."""
        span, showings = view.showings(period, previewed_at)
        creatives = (view.orders[shown.placement.number].options[shown.placement.line] for shown in showings)
        return cls(view, period, span, zip(showings, creatives, strict=True))

    @classmethod
    def past(cls, tx: Transaction, view: SiteView, instant: float) -> Self:
        """What was served then, with each line's creative as it is now."""
        period = Period.at(view.grid, instant)
        spans = read_spans(tx, view.id, period.starts_at, period.ends_at)
        span = spans[0] if spans else None
        planned = span.schedule.at(instant) if span else []
        showings = eligible_at(tx, view.id, view.grid, planned, instant)
        entries = entries_by_number(tx, {shown.placement.number for shown in showings})
        options = {number: options_of(entry.order, view.grid) for number, entry in entries.items()}
        creatives = (options.get(shown.placement.number, {}).get(shown.placement.line, ()) for shown in showings)
        answers = cls(view, period, span, zip(showings, creatives, strict=True))
        answers._is_past = True
        return answers

    def get(self, kind: str, name: str) -> Answer | RotatingAnswers:
        """`kind` is "slots" or "pages". An unknown name raises, and leaves nothing behind."""
        found = self._built.get((kind, name))
        if found is None:
            found = self._built[kind, name] = self._build(kind, name)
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
        """One view's ads, by slot.

        If a slot has shrunk under its ads, those that no longer fit go, with the rest of their orders.
        """
        stacks = {
            slot: [ad for ad in self.ads.get(slot, ()) if ad.is_seen(audience, turn)] for slot in self.view.pages[page]
        }
        if self._is_past:  # Today's capacities say nothing of what fitted then.
            return stacks
        dropped = set()
        for slot, ads in stacks.items():
            room = self.view.slots[slot].capacity
            for ad in ads:
                if ad.size > room:
                    dropped.add(ad.order)
                else:
                    room -= ad.size
        return {slot: [ad for ad in ads if ad.order not in dropped] for slot, ads in stacks.items()}

    def claim(self, slot: str, audience: str, ad: ServedAd | None, *, is_view: bool) -> bytes:
        """The encoded subject of a ticket for this ad, or for the slot alone."""
        subject = TicketSubject(
            order=ad.placement.number if ad else NO_ORDER,
            line=ad.line if ad else "",
            slot=slot,
            starts_at=self.starts_at,
            audience=audience,
            creative=ad.option.mark if ad and ad.option else "",
            is_view=is_view,
        )
        return subject.encode()

    def _build(self, kind: str, name: str) -> Answer | RotatingAnswers:
        if name not in (self.view.slots if kind == "slots" else self.view.pages):
            singular = kind.removesuffix("s")
            raise NotFound(f"there is no {singular} '{name[:_LONGEST_NAME_ECHOED]}'", field=singular)
        if kind == "slots":
            page = self.view.slots[name].page
            slots: Sequence[str] = [name]
        else:
            page = name
            slots = self.view.pages[name]
        build = partial(self._answer, kind, name, page, slots)
        rotating = [ad for slot in self.view.pages[page] for ad in self.ads.get(slot, ()) if not ad.is_whole]
        if self.signer or any(ad.placement.slot in slots for ad in rotating):
            return RotatingAnswers(rotating, build)
        return build(OTHER, 0)  # Any audience and turn would give the same.

    def _answer(self, kind: str, name: str, page: str, slots: Sequence[str], audience: str, turn: float) -> Answer:
        stacks = self.seen(page, audience, turn)
        by_slot = {}
        trackers: list[_Tracker] = []
        for slot in slots:
            ads = stacked(stacks[slot])
            fallback = None if ads else self.view.slots[slot].fallback
            by_slot[slot] = {"slot": slot, **self.during, "ads": ads, "empty": not ads, "fallback": fallback}
            if self.signer:
                trackers += self._add_placeholders(by_slot[slot], stacks[slot], audience)
        content = by_slot[name] if kind == "slots" else {"page": name, **self.during, "slots": by_slot}
        answer = Answer.of(content, len(slots), empty_slots=sum(each["empty"] for each in by_slot.values()))
        if not trackers:
            return answer
        return answer._replace(parts=answer.body.split(orjson.dumps(_PLACEHOLDER)), trackers=trackers)

    def _add_placeholders(self, answer: Json, ads: Sequence[ServedAd], audience: str) -> list[_Tracker]:
        """Gives a slot's answer a place for each beacon and link. Returns what goes there, in the same order."""
        slot = answer["slot"]
        if not ads:
            answer["beacon"] = _PLACEHOLDER
            return [(self.claim(slot, audience, None, is_view=True), _BEACON_ONLY)]
        trackers: list[_Tracker] = []
        for ad, entry in zip(ads, answer["ads"], strict=True):
            has_link = bool(ad.creative and "click_url" in ad.creative)
            entry["beacon"] = _PLACEHOLDER
            entry["link"] = _PLACEHOLDER if has_link else None
            subject = self.claim(slot, audience, ad, is_view=ad is ads[0])
            trackers.append((subject, _BEACON_AND_LINK if has_link else _BEACON_ONLY))
        return trackers


def _ads_by_slot(
    view: SiteView, period: Period, span: Span | None, showings: Iterable[tuple[Shown, Sequence[Option]]]
) -> dict[str, list[ServedAd]]:
    """A showing with several creatives becomes an ad for each, with a part of its turns."""
    # To the plan, an audience that was added since is still part of `other`.
    added = {audience.id for audience in view.matcher.audiences} - set(span.schedule.audiences if span else ())
    audiences_of: dict[Crowd, frozenset[str] | None] = {None: None}
    ads: dict[str, list[ServedAd]] = {}
    for (placement, viewers, turns), options in showings:
        crowd = viewers.audiences
        if crowd and crowd not in audiences_of:
            audiences_of[crowd] = frozenset(crowd) | (added if OTHER in crowd else frozenset())
        audiences = audiences_of[crowd]
        pixel_sizes = view.slots[placement.slot].pixel_sizes if placement.slot in view.slots else ()
        for option, part in share_out(options, turns, period.starts_at, pixel_sizes):
            low, high = part
            fraction = (high - low) * viewers.reach
            ad = ServedAd(placement.order, placement.line, placement.size, option, part, audiences, fraction, placement)
            ads.setdefault(placement.slot, []).append(ad)
    return ads


def stacked(ads: Iterable[ServedAd]) -> list[Json]:
    """As an answer lists them, each below the one before."""
    stack = []
    offset = 0
    for ad in ads:
        stack.append({"order": ad.order, "line": ad.line, "size": ad.size, "offset": offset, "creative": ad.creative})
        offset += ad.size
    return stack
