"""A line's creatives in the form that lookups choose from."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, Self, TypeAlias

from app.infra.db.documents import digest
from app.scheduling.model.creatives import dates_of, fits, has_content, pixels_of
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Creative, CreativeChoice, Order

Json: TypeAlias = dict[str, Any]
Turns: TypeAlias = tuple[float, float]
_SHOWN = set(Creative.model_fields)


class Option(NamedTuple):
    creative: Json
    mark: str  # Its position and a digest of its address, by which a link finds it again after an edit.
    weight: float
    dates: tuple[int, int]
    pixels: tuple[int, int] | None
    is_blank: bool

    @classmethod
    def of(cls, creative: Creative, position: int, grid: Grid) -> Self:
        shown = creative.model_dump(include=_SHOWN, exclude_none=True)
        weight = creative.weight if isinstance(creative, CreativeChoice) else 1
        mark = f"{position}.{digest(creative.click_url or '')[:6]}"
        return cls(shown, mark, weight, dates_of(creative, grid), pixels_of(creative), not has_content(creative))


def options_of(order: Order, grid: Grid) -> dict[str, list[Option]]:
    """By line."""
    return {line.id: [Option.of(each, n, grid) for n, each in enumerate(line.all_creatives)] for line in order.lines}


def share_out(
    options: Sequence[Option], turns: Turns, starts_at: int, pixel_sizes: Sequence[str]
) -> Iterator[tuple[Option | None, Turns]]:
    """Each creative that may run has a part of the turns, so a view that keeps its turn keeps its creative."""
    able = [each for each in options if each.dates[0] <= starts_at < each.dates[1] and fits(each.pixels, pixel_sizes)]
    able = [each for each in able if not each.is_blank] or able[:1]
    if len(able) < 2:
        return iter([(able[0] if able else None, turns)])
    *sums, total = accumulate(each.weight for each in able)
    edges = [turns[0], *(turns[0] + (turns[1] - turns[0]) * part / total for part in sums), turns[1]]
    return zip(able, pairwise(edges), strict=True)


def address_of(options: Sequence[Option], mark: str) -> str | None:
    """Of the creative that still has that address, or else of the one that has taken its place."""
    position, _, address = mark.partition(".")
    found = [each for each in options if each.mark.endswith(f".{address}")] or options[int(position) :]
    return found[0].creative.get("click_url") if found else None
