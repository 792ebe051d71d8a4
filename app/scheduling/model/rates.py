"""What space is worth to the book: the shadow prices of capacity in a plan's LP bound. All of it is an estimate.

See "What space is worth" in docs/reference/selling.md.
"""

from dataclasses import dataclass
from io import BytesIO
from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import TINY, Floats, Ints

_MOST_PREMIUM = 60_000  # Half precision ends at 65,504.


class Prices(NamedTuple):
    """As a solve finds them."""

    # [slot, period, segment] What the segment's views of a whole cell cost. A single segment stands for everybody.
    shadow_prices: Floats
    lacks: dict[int, float]  # For some orders, how much more each would have to pay to be worth its space.


@dataclass(frozen=True, eq=False)
class Rates:
    """Shadow prices as they are stored: by name and instant, so that they apply to any horizon."""

    slots: list[str]
    starts: Ints  # [period]
    day: Ints  # [period]
    shadow_price: Floats  # [slot, period] For a whole cell.
    audiences: list[str]
    segment: Ints  # [audience]
    premium: Floats  # [slot, day, segment] What one of the segment's views costs, as a multiple of the mean.

    def encode(self) -> bytes:
        """In half precision, with each slot's prices as parts of its highest. The keys are a stored format."""
        scale = np.maximum(self.shadow_price.max(axis=1, initial=0), TINY)[:, None]
        file = BytesIO()
        np.savez_compressed(
            file,
            slots=np.array(self.slots, str),
            starts=self.starts,
            day=self.day,
            rent=(self.shadow_price / scale).astype(np.float16),
            scale=scale,
            audiences=np.array(self.audiences, str),
            segment=self.segment,
            premium=self.premium.clip(0, _MOST_PREMIUM).astype(np.float16),
        )
        return file.getvalue()

    @classmethod
    def decode(cls, stored: bytes) -> Self:
        with np.load(BytesIO(stored)) as file:
            return cls(
                slots=file["slots"].tolist(),
                starts=file["starts"],
                day=file["day"],
                shadow_price=file["rent"] * file["scale"],
                audiences=file["audiences"].tolist(),
                segment=file["segment"],
                premium=file["premium"].astype(float),
            )
