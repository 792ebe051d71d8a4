"""The named suites: their rows, each row's time limit, and the papers' algorithms that belong to them."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.solver import published


class Row(NamedTuple):
    name: str  # As `problems.problem_file` reads it.
    seconds: float
    published: Sequence[float] = ()
    large: bool = False  # Its peak memory is measured, in a process of its own.


class Suite(NamedTuple):
    title: str
    rows: list[Row]
    papers: tuple[str, ...] = ()


def suites(folder: Path | None = None) -> dict[str, Suite]:
    """`books` and `files` have the problem files in `folder`."""
    kim = ("iterated-bip", "tabu")
    known = {name: [value] for name, value in published.BEST_KNOWN.items()}
    names = sorted(path.name for path in folder.glob("*.json")) if folder else []
    files = [Row(name, 10, known.get(name, ())) for name in names if name not in published.BEST_ROTATING]
    books = [Row(name, 10, [best]) for name, best in published.BEST_ROTATING.items() if name.split()[0] in names]
    targeted = [Row("targeted 60 4 7", 20), Row("targeted 300 10 30", 45)]
    news = [Row("news-week.json", 5), Row("news 60 5 168", 5), Row("news 600 50 168", 25)]
    publisher = [Row("publisher 60 4 7", 30), Row("publisher 300 10 30", 45)]
    large = [Row("news 100 5 10080 +minutes", 60, large=True), Row("targeted 3000 100 30", 300, large=True)]
    timed = ("300 10 30", 10), ("3000 100 30", 10), ("3000 100 30", 60), ("30000 1000 30", 60), ("30000 1000 30", 240)
    scale = [Row(f"publisher {size} {seconds}s", seconds, large=size != timed[0][0]) for size, seconds in timed]
    scale.append(Row("publisher 1000 10 365", 60, large=True))
    mixes = [Row("everywhere 1000 50 30", 30), Row("rivalry 300 10 30", 20), Row("overbooked 300 10 30", 20)]
    plain = [Row("shared 60 40 50", 10), Row("shared 200 200 100", 10), Row("windows 50 4", 20)]
    plain += [Row("windows 200 6", 20), *news[1:]]
    return {
        "amiri": Suite("Amiri and Menon, table II", _rows(published.AMIRI, 10), ("lagrangean", "subset-lslf")),
        "lu": Suite("Lu, tables 5.1 to 5.3", _rows(published.LU, 20), ("three-phase",)),
        "kim4": Suite("Kim and Moon, table 4", _rows(published.KIM_4, 10), (*kim, "brute-force")),
        "kim5": Suite("Kim and Moon, table 5", _rows(published.KIM_5, 10), kim),
        "kim6": Suite("Kim and Moon, table 6", _rows(published.KIM_6, 10), kim),
        "news": Suite("Manik, Gupta and Jha's case, and larger ones like it", news, ("goal-programming",)),
        "publisher": Suite("Every revenue rule at once", publisher),
        "targeted": Suite("Rotation, audiences and takeovers beside whole showings", targeted),
        "books": Suite("Real books of rotating orders", books),
        "large": Suite("The largest problems", large),
        "scale": Suite("`publisher` at larger sizes and shorter limits", scale),
        "mixes": Suite("Run of site, competition for clicks, and too many promises", mixes),
        "rivals": Suite("With and without two odd orders", [_changed(r, c) for r in plain for c in ("", "+rivals")]),
        "promises": Suite("A third of the book must run", [_changed(row, "+promises") for row in publisher]),
        "files": Suite("Problem files", files, ("lagrangean", "subset-lslf")),
    }


def _rows(table: Iterable[Sequence[Any]], seconds: float) -> list[Row]:
    return [Row(name, seconds, figures) for name, *figures in table]


def _changed(row: Row, change: str) -> Row:
    return row._replace(name=f"{row.name} {change}".strip())
