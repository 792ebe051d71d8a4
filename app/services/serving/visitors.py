"""Who is looking: a lookup's traits and turn, and the audience that the traits belong to."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple
from urllib.parse import unquote_to_bytes

from app.infra.errors import Invalid
from app.scheduling.model.fields import LONGEST_TRAIT
from app.scheduling.problem import OTHER, Audience

_MOST_TRAITS = 200


class Visitor(NamedTuple):
    audience: str
    turn: float | None  # Given, and not to be drawn.


class Matcher:
    """Each audience is a bit, so placing a visitor costs the same for any number of them."""

    def __init__(self, audiences: Sequence[Audience]) -> None:
        self.audiences = audiences
        self._ids = [*(audience.id for audience in audiences), OTHER]
        # One audience may spell a key in two ways, and then needs a value under each.
        self._needs: dict[tuple[str, int], int] = {}
        self._meets: dict[tuple[str, str], dict[int, int]] = {}
        for number, audience in enumerate(audiences):
            keys = [key.casefold() for key in audience.match]
            for position, (key, values) in enumerate(zip(keys, audience.match.values(), strict=True)):
                copy = keys[:position].count(key)
                self._needs[key, copy] = self._needs.get((key, copy), 0) | 1 << number
                for value in values:
                    meets = self._meets.setdefault((key, value.casefold()), {})
                    meets[copy] = meets.get(copy, 0) | 1 << number

    def place(self, traits: Iterable[tuple[str, str]]) -> str:
        lacking = self._needs.copy()
        for key, value in traits:
            for copy, audiences in self._meets.get((key.casefold(), value.casefold()), {}).items():
                lacking[key.casefold(), copy] &= ~audiences
        out = 0
        for audiences in lacking.values():
            out |= audiences
        return self._ids[(~out & (out + 1)).bit_length() - 1]

    def visitor(self, query: bytes, country: bytes | None) -> Visitor:
        """`country` is from the proxy, and counts unless the query has one. With any odd trait a visitor is `other`."""
        traits = list[tuple[bytes, bytes]]()
        turn = None
        for part in query.split(b"&"):
            name, value = (unquote_to_bytes(each.replace(b"+", b" ")) for each in part.partition(b"=")[::2])
            if name.startswith(b"t."):
                traits.append((name[2:], value))
            elif name == b"turn":
                turn = _turn(value)
        if country and not any(key.lower() == b"country" for key, _ in traits):
            traits.append((b"country", country.strip()))
        try:
            texts = [(key.decode(), value.decode()) for key, value in traits]
        except UnicodeDecodeError:
            return Visitor(OTHER, turn)
        return Visitor(self.place_visitor(texts), turn)

    def place_visitor(self, traits: Sequence[tuple[str, str]]) -> str:
        is_odd = any(len(text) > LONGEST_TRAIT or "\0" in text for pair in traits for text in pair)
        return OTHER if is_odd or len(traits) > _MOST_TRAITS else self.place(traits)


def _turn(text: bytes) -> float:
    try:
        if 0 <= (turn := float(text)) < 1:
            return turn
    except ValueError:
        pass
    raise Invalid("must be a number from 0 up to 1", field="turn")
