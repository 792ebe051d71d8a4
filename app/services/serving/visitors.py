"""Who is looking: a lookup's traits and turn, and the audience that the traits belong to."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple
from urllib.parse import unquote_to_bytes

from app.infra.errors import Invalid
from app.scheduling.model.fields import LONGEST_TRAIT
from app.scheduling.problem import OTHER, Audience

_MOST_TRAITS = 200
_TRAIT_PREFIX = b"t."


class Visitor(NamedTuple):
    audience: str
    turn: float | None  # Given, and not to be drawn.


class Matcher:
    """Finds the first audience for each of whose keys the visitor has one of the values.

    A set of audiences is an integer with a bit for each, so this costs the same for any number of them.
    """

    def __init__(self, audiences: Sequence[Audience]) -> None:
        self.audiences = audiences
        self._ids = [*(audience.id for audience in audiences), OTHER]
        # A condition is a key and a spelling: one audience may spell a key in two ways, and needs a value under each.
        self._needed_by: dict[tuple[str, int], int] = {}  # By condition, the audiences that have it.
        self._met_by: dict[tuple[str, str], dict[int, int]] = {}  # By trait and spelling, the audiences that accept it.
        for number, audience in enumerate(audiences):
            bit = 1 << number
            keys = [key.casefold() for key in audience.match]
            for position, (key, values) in enumerate(zip(keys, audience.match.values(), strict=True)):
                spelling = keys[:position].count(key)
                self._needed_by[key, spelling] = self._needed_by.get((key, spelling), 0) | bit
                for value in values:
                    met = self._met_by.setdefault((key, value.casefold()), {})
                    met[spelling] = met.get(spelling, 0) | bit

    def place(self, traits: Iterable[tuple[str, str]]) -> str:
        unmet = self._needed_by.copy()
        for key, value in traits:
            for spelling, audiences in self._met_by.get((key.casefold(), value.casefold()), {}).items():
                unmet[key.casefold(), spelling] &= ~audiences
        ruled_out = 0
        for audiences in unmet.values():
            ruled_out |= audiences
        lowest_clear_bit = ~ruled_out & (ruled_out + 1)  # That of `other`, which comes last, is always clear.
        return self._ids[lowest_clear_bit.bit_length() - 1]

    def visitor(self, query: bytes, country: bytes | None) -> Visitor:
        """`country` is from the proxy, and counts unless the query has one. With any odd trait a visitor is `other`."""
        traits = list[tuple[bytes, bytes]]()
        turn = None
        for parameter in query.replace(b"+", b" ").split(b"&"):
            quoted_name, _, quoted_value = parameter.partition(b"=")
            name = unquote_to_bytes(quoted_name)
            value = unquote_to_bytes(quoted_value)
            if name.startswith(_TRAIT_PREFIX):
                traits.append((name.removeprefix(_TRAIT_PREFIX), value))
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
