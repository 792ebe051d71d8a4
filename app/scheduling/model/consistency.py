"""Checks of what a site, its slots and its orders say about one another. Each raises `FieldError`."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager

from app.scheduling.model.creatives import fits, pixels_of
from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import Grid, seconds_of_day
from app.scheduling.problem import (
    DAY_MINUTES,
    OTHER,
    Audience,
    Blackout,
    Creative,
    CreativeChoice,
    Horizon,
    Line,
    Order,
    Problem,
    Site,
    Slot,
    repeated,
)

_WEIGHT_TOLERANCE = 1e-9


@contextmanager
def within(path: str) -> Iterator[None]:
    """Put `path` before the field of any `FieldError` raised inside."""
    try:
        yield
    except FieldError as error:
        raise FieldError(f"{path}.{error.field}", error.message) from None


def check_problem(problem: Problem) -> None:
    with within("horizon"):
        check_horizon(problem.site, problem.horizon)
    if twice := repeated(slot.id for slot in problem.slots):
        raise FieldError("slots", f"two slots have the id '{twice}'")
    if twice := repeated(order.id for order in problem.orders):
        raise FieldError("orders", f"two orders have the id '{twice}'")
    for number, slot in enumerate(problem.slots):
        with within(f"slots.{number}"):
            check_slot(problem.site, slot)
    with within("audiences"):
        check_audiences(problem.audiences)
    slots = problem.slots_by_id()
    audiences = {audience.id for audience in problem.audiences}
    for number, order in enumerate(problem.orders):
        with within(f"orders.{number}"):
            check_order(problem.site, slots, audiences, order)


def check_horizon(site: Site, horizon: Horizon) -> None:
    if horizon.start == "now":
        return
    grid = Grid.of(site)
    start = grid.instant(horizon.start)
    if grid.floor(start) != start:
        running = grid.local(grid.floor(start)).isoformat()
        raise FieldError("start", f"is not the start of a {site.period_minutes}-minute period; {running} is")


def check_slot(site: Site, slot: Slot) -> None:
    _check_profile(site, "traffic", slot.traffic)
    if slot.fallback:
        _check_pixels("fallback", slot.fallback, [slot])


def check_audiences(audiences: Sequence[Audience]) -> None:
    """An error's field begins with the audience's position."""
    seen = set[str]()
    everywhere = 0.0
    by_page = dict[str, float]()
    for number, audience in enumerate(audiences):
        if audience.id in seen:
            raise FieldError(f"{number}.id", f"two audiences have the id '{audience.id}'")
        seen.add(audience.id)
        if isinstance(audience.weight, dict):
            by_page |= {page: by_page.get(page, 0) + weight for page, weight in audience.weight.items()}
        else:
            everywhere += audience.weight
        page = max(by_page, key=by_page.__getitem__, default="")
        if (total := everywhere + by_page.get(page, 0)) > 1 + _WEIGHT_TOLERANCE:
            where = f" on the page '{page}'" if page else ""
            raise FieldError(f"{number}.weight", f"brings the weights{where} to {total:.10g}, and they may add up to 1")


def check_order(site: Site, slots: Mapping[str, Slot], audiences: Collection[str], order: Order) -> None:
    grid = Grid.of(site)
    _check_times(grid, order)
    for number, blackout in enumerate(order.blackouts):
        with within(f"blackouts.{number}"):
            _check_limits(grid, blackout)
    for number, line in enumerate(order.lines):
        with within(f"lines.{number}"):
            _check_times(grid, line)
            _check_line(site, slots, audiences, line)
            _check_creatives(grid, slots, line)
            if order.together:
                _check_agrees(site, grid, line, order.lines[0])


def _check_limits(grid: Grid, terms: Order | Line | Blackout | CreativeChoice) -> None:
    if terms.start and terms.end and grid.instant(terms.end, is_end=True) <= grid.instant(terms.start):
        raise FieldError("end", f"{terms.end} is not after the start, {terms.start}")


def _check_times(grid: Grid, terms: Order | Line) -> None:
    _check_limits(grid, terms)
    for number, part in enumerate(terms.dayparts):
        for name, clock in (("from", part.opens), ("to", part.closes)):
            if seconds_of_day(clock) % grid.step:
                raise FieldError(f"dayparts.{number}.{name}", f"{clock} is off the {grid.minutes}-minute period grid")


def _check_line(site: Site, slots: Mapping[str, Slot], audiences: Collection[str], line: Line) -> None:
    _check_profile(site, "involvement", line.involvement)
    for name in line.slots:
        if name not in slots:
            raise FieldError("slots", f"there is no slot '{name}'")
        if line.impressions is not None and slots[name].traffic is None:
            raise FieldError("impressions", f"needs traffic on the slot '{name}'")
    for name in line.audiences or ():
        if name != OTHER and name not in audiences:
            raise FieldError("audiences", f"there is no audience '{name}'")
    if line.pacing and not line.rotates(site):
        raise FieldError("pacing", "is only for a line that rotates; set rotate")


def _check_creatives(grid: Grid, slots: Mapping[str, Slot], line: Line) -> None:
    """Each creative needs a slot that takes it, and each slot a creative."""
    if not line.all_creatives:
        return
    own = [slots[name] for name in line.slots]
    for number, choice in enumerate(line.creatives):
        with within(f"creatives.{number}"):
            _check_limits(grid, choice)
        _check_pixels(f"creatives.{number}", choice, own)
    for slot in (slot for slot in own if slot.pixel_sizes):
        if not any(fits(pixels_of(each), slot.pixel_sizes) for each in line.all_creatives):
            _check_pixels("creative" if line.creative else "creatives.0", line.all_creatives[0], [slot])


def _check_pixels(field: str, creative: Creative, slots: Sequence[Slot]) -> None:
    if (pixels := pixels_of(creative)) and not any(fits(pixels, slot.pixel_sizes) for slot in slots):
        width, height = pixels
        takes = " or ".join(slots[0].pixel_sizes)
        raise FieldError(field, f"is {width}x{height} pixels, and the slot '{slots[0].id}' takes {takes}")


def _check_agrees(site: Site, grid: Grid, line: Line, first: Line) -> None:
    def terms(each: Line) -> dict[str, object]:
        return {
            "impressions": each.impressions,
            "share": each.share,
            "showings": _showing_limits(each),
            "start": each.start and grid.instant(each.start),
            "end": each.end and grid.instant(each.end, is_end=True),
            "dayparts": grid.open_in_week(each.dayparts).tobytes(),
            "audiences": set(each.audiences or ()),
            "rotate": each.rotates(site),
        }

    mine = terms(line)
    theirs = terms(first)
    if differing := [name for name in mine if mine[name] != theirs[name]]:
        field = next((name for name in differing if getattr(line, name) is not None), differing[0])
        raise FieldError(field, f"differs from that of line '{first.id}', and the lines of a together order must agree")


def _showing_limits(line: Line) -> tuple[int, int | None] | None:
    """Its least and its most, however they were written."""
    if line.showings is None:
        return None
    if isinstance(line.showings, int):
        return line.showings, line.showings
    return line.showings.min, line.showings.max


def _check_profile(site: Site, field: str, profile: float | Sequence[float] | None) -> None:
    per_day = DAY_MINUTES // site.period_minutes
    if isinstance(profile, list) and len(profile) not in (per_day, 7 * per_day):
        raise FieldError(field, f"has {len(profile)} values, and needs {per_day} (a day) or {7 * per_day} (a week)")
