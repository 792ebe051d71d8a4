"""The signed part of a beacon, a link or a preview: what it is for, when it was issued, and a signature."""

from hashlib import blake2b
from hmac import compare_digest
from random import getrandbits
from typing import NamedTuple, Self

NO_ORDER = 0  # In the ticket of an empty slot.
_SIGNATURE_BYTES = 12
_NONCE_BITS = 56  # They tell apart the views of one second.


class TicketSubject(NamedTuple):
    """What a ticket counts. Its fields are joined by tildes, which no id holds."""

    order: int  # Its number, or `NO_ORDER`.
    line: str
    slot: str
    starts_at: int
    audience: str
    creative: str  # See `Option.mark`.
    is_view: bool  # It counts a view of the slot too, as one ticket of each view does.

    def encode(self) -> bytes:
        order, line, slot, starts_at, audience, creative, is_view = self
        return f"{order}~{line}~{slot}~{starts_at}~{audience}~{creative}~{int(is_view)}".encode()

    @classmethod
    def decode(cls, text: str) -> Self:
        order, line, slot, starts_at, audience, creative, is_view = text.split("~")
        return cls(int(order), line, slot, int(starts_at), audience, creative, is_view == "1")


class Ticket(NamedTuple):
    claim: bytes  # What it is for. For a beacon or a link, that is an encoded `TicketSubject`.
    issued_at: int
    signature: bytes  # It also tells tickets apart.


def stamp_of(now: float) -> bytes:
    """The time of issue and a nonce, which the tickets of one view share."""
    return b"~%d~%x" % (now, getrandbits(_NONCE_BITS))


class Signer:
    def __init__(self, secret: str, purpose: bytes = b"counts") -> None:
        self._keyed = blake2b(key=bytes.fromhex(secret), digest_size=_SIGNATURE_BYTES, person=purpose)
        self.name = self._signature(b"").decode()  # Tells the site from any other that has, or had, its id.

    def sign(self, claim: bytes, stamp: bytes) -> bytes:
        return b"%s%s~%s" % (claim, stamp, self._signature(claim + stamp))

    def read(self, text: bytes) -> Ticket | None:
        signed, _, signature = text.rpartition(b"~")
        if not signed or not compare_digest(signature, self._signature(signed)):
            return None
        claim, issued_at, _ = signed.rsplit(b"~", 2)
        return Ticket(claim, int(issued_at), signature)

    def _signature(self, text: bytes) -> bytes:
        state = self._keyed.copy()
        state.update(text)
        return state.hexdigest().encode()
