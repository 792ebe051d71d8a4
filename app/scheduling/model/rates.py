"""What space is worth to the book, by the prices of a plan's bound. All of it is an estimate."""

from dataclasses import dataclass
from io import BytesIO
from typing import NamedTuple, Self

import numpy as np

from app.scheduling.model.arrays import Floats, Ints


class Prices(NamedTuple):
    """As a solve finds them."""

    shadow_prices: (
        Floats  # [slot, period, segment] What its views of a whole cell cost. One segment stands for everybody.
    )
    lacks: dict[int, float]  # For some orders, how much more each would have to pay to be worth its space.


@dataclass(frozen=True, eq=False)
class Rates:
    """By name and instant, so that they apply to any horizon."""

    slots: list[str]
    starts: Ints  # [period]
    day: Ints  # [period]
    rent: Floats  # [slot, period] For a whole cell.
    audiences: list[str]
    segment: Ints  # [audience]
    premium: Floats  # [slot, day, segment] What its views cost, beside the mean view.

    def encode(self) -> bytes:
        scale = np.maximum(self.rent.max(axis=1, initial=0), 1e-300)[:, None]
        file = BytesIO()
        np.savez_compressed(
            file,
            slots=np.array(self.slots, str),
            starts=self.starts,
            day=self.day,
            rent=(self.rent / scale).astype(np.float16),
            scale=scale,
            audiences=np.array(self.audiences, str),
            segment=self.segment,
            premium=self.premium.clip(0, 6e4).astype(np.float16),
        )
        return file.getvalue()

    @classmethod
    def decode(cls, stored: bytes) -> Self:
        with np.load(BytesIO(stored)) as file:
            return cls(
                slots=file["slots"].tolist(),
                starts=file["starts"],
                day=file["day"],
                rent=file["rent"] * file["scale"],
                audiences=file["audiences"].tolist(),
                segment=file["segment"],
                premium=file["premium"].astype(float),
            )
