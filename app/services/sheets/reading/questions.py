"""Headings that the user must explain. To pass over `Net price` or `Booking status` would change the file's meaning."""

from collections.abc import Iterator, Sequence
from difflib import SequenceMatcher

from app.scheduling.model.wording import listed
from app.services.sheets.reading.cells import Cell
from app.services.sheets.reading.columns import Below, Column, Headings, Placing, key_of, words_of
from app.services.sheets.reading.faults import Fault, option, quoted

_LEAST_LIKENESS = 0.8
# A heading with one of these is a result, whatever else it says.
_RESULTS = frozenset({"delivered", "served", "actual", "click", "ctr", "fill", "conversion", "viewability", "win"})


def questions(row: int, cells: Sequence[Cell], headings: Headings, placing: Placing, below: Below) -> Iterator[Fault]:
    places = placing.places
    missing = headings.missing(placing.places)
    for column, place in placing.twice:
        both = f"this and {quoted(cells[places[column]])} are both the column '{column.name}'"
        advice = f"rename one, or choose with {option('map', f'{column.name}=HEADING')}"
        yield Fault(row, str(cells[place]), f"{both}; {advice}")
    for column in missing:
        yield Fault(row, None, _why_missing(column, cells, headings))
    settled = {*places, *missing, *headings.constants}
    absent = [each for each in headings.layout.columns if each not in settled and not headings.is_spared(each, places)]
    for place, cell in enumerate(cells):
        if cell is None or place in places.values() or headings.is_ignored(cell):
            continue
        heading = str(cell)
        key = headings.bare_key(cell)
        for column in places:
            if not column.asks_which or column in headings.mapped or column in placing.by_synonym:
                continue
            if key in headings.layout.synonyms[column] and column.cell_type.may_be_in(below(place)):
                advice = f"choose with {option('map', f'{column.name}={heading}')}"
                yield Fault(row, heading, f"is this or {quoted(cells[places[column]])} the goal? Please {advice}")
        possible = (each for each in _resembled(heading, absent, headings) if each.cell_type.may_be_in(below(place)))
        if alike := next(possible, None):
            advice = f"if it is, say so with {option('map', f'{alike.name}={heading}')}"
            advice += f"; if not, leave it out with {option('ignore')}"
            yield Fault(row, heading, f"is unknown, but looks like '{alike.name}'; {advice}")


def _why_missing(column: Column, cells: Sequence[Cell], headings: Headings) -> str:
    present = listed([quoted(cell)[1:-1] for cell in cells if cell is not None], 30)
    if column in headings.mapped:
        return f"there is no heading {quoted(headings.mapped[column])}, which {option('map')} names, among {present}"
    return (
        f"there is no column '{column.name}' among {present}; name its heading in "
        f"{option('map', f'{column.name}=HEADING')}, or give all rows one value in {option('set')}"
    )


def _resembled(heading: str, absent: Sequence[Column], headings: Headings) -> Iterator[Column]:
    """The likeliest first."""
    words = words_of(heading)
    guessable = [column for column in absent if not column.is_extra]
    likeness = {
        column: max(_likeness(words, words_of(name)) for name in (column.name, *column.aliases)) for column in guessable
    }
    spelt_alike = [column for column in guessable if likeness[column] >= _LEAST_LIKENESS]
    yield from sorted(spelt_alike, key=lambda column: -likeness[column])
    if headings.layout.kind == "orders" and not _RESULTS.isdisjoint(words):
        return
    figures = (column for column in guessable if column.cell_type.has_numbers or column.cell_type.has_dates)
    yield from (column for column in figures if set(words) >= set(words_of(column.name)))
    yield from (each for each in absent if any(sign in (*words, key_of(heading)) for sign in each.signs))


def _likeness(heading: list[str], name: list[str]) -> float:
    """Without the words that both begin with, which would make `creative date` look like `creative alt`."""
    given = "".join(heading)
    while len(name) > 1 and given.startswith(name[0]):
        given = given.removeprefix(name[0])
        name = name[1:]
    return SequenceMatcher(None, given, "".join(name)).ratio()
