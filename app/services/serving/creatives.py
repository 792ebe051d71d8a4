"""A line's creatives in the form that lookups choose from."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, Self, TypeAlias

from app.infra.db.documents import digest
from app.scheduling.model.creatives import dates_of, fits, has_content, pixels_of
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Creative, CreativeChoice, Order

Json: TypeAlias = dict[str, Any]
Turns: TypeAlias = tuple[float, float]
_SHOWN = set(Creative.model_fields)  # The fields that a lookup gives.
_DIGEST_LENGTH = 6


class Option(NamedTuple):
    """One of a line's creatives."""

    creative: Json
    mark: str  # Its position and a digest of its address, by which a link finds it again after an edit.
    weight: float
    dates: tuple[int, int]  # It may run in the periods that begin from the first instant, up to the second.
    pixels: tuple[int, int] | None
    is_blank: bool

    @classmethod
    def of(cls, creative: Creative, position: int, grid: Grid) -> Self:
        shown = creative.model_dump(include=_SHOWN, exclude_none=True)
        weight = creative.weight if isinstance(creative, CreativeChoice) else 1
        mark = f"{position}.{digest(creative.click_url or '')[:_DIGEST_LENGTH]}"
        return cls(shown, mark, weight, dates_of(creative, grid), pixels_of(creative), not has_content(creative))

    def may_run(self, starts_at: int, pixel_sizes: Sequence[str]) -> bool:
        since, until = self.dates
        return since <= starts_at < until and fits(self.pixels, pixel_sizes)


def options_of(order: Order, grid: Grid) -> dict[str, list[Option]]:
    """By line."""
    return {
        line.id: [Option.of(each, position, grid) for position, each in enumerate(line.all_creatives)]
        for line in order.lines
    }


def share_out(
    options: Sequence[Option], turns: Turns, starts_at: int, pixel_sizes: Sequence[str]
) -> Iterable[tuple[Option | None, Turns]]:
    """Each creative that may run has a part of the turns, so a view that keeps its turn keeps its creative."""
    eligible = [each for each in options if each.may_run(starts_at, pixel_sizes)]
    if len(eligible) == 1:  # The usual case.
        return [(eligible[0], turns)]
    with_content = [each for each in eligible if not each.is_blank]
    if len(with_content) < 2:  # A blank runs only if there is nothing else.
        choices = with_content or eligible
        return [(choices[0] if choices else None, turns)]
    low, high = turns
    *weights_so_far, total = accumulate(each.weight for each in with_content)
    cuts = [low + (high - low) * so_far / total for so_far in weights_so_far]
    return zip(with_content, pairwise([low, *cuts, high]), strict=True)


def address_of(options: Sequence[Option], mark: str) -> str | None:
    """Of the creative that still has that address, or else of the one that has taken its place."""
    position, _, address_digest = mark.partition(".")
    found = [each for each in options if each.mark.endswith(f".{address_digest}")] or options[int(position) :]
    return found[0].creative.get("click_url") if found else None
