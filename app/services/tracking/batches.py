"""What one process has counted for one site, in about half a second."""

from typing import Literal, NamedTuple, Self, TypeAlias

import orjson

Kind: TypeAlias = Literal["beacon", "link"]
LIFETIMES: dict[Kind, int] = {"beacon": 3600, "link": 86_400}  # Seconds after its lookup for which each counts.
ID_DIGITS = 16  # Of a ticket's signature, in hex.


class Batch(NamedTuple):
    signer: str  # Its site's `Signer.name`.
    writer: str
    number: int
    tickets: list[tuple[Kind, int, str, str]]  # With when they were issued, their claim, and their ids end to end.
    left_out: list[tuple[int, str, int]]  # A minute's first second, a reason, and how many.

    @property
    def name(self) -> str:
        """One writer's batches for a site sort in their order."""
        return f"{self.signer}.{self.writer}.{self.number:012}.json"

    def encode(self) -> bytes:
        return orjson.dumps(tuple(self))

    @classmethod
    def decode(cls, stored: bytes) -> Self:
        return cls(*orjson.loads(stored))
