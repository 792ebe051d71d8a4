"""What is wrong with a file, and what was assumed in reading it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from app.infra.errors import Cause, Invalid
from app.scheduling.model.wording import counted
from app.services.sheets.reading.limits import MOST_FAULTS

_LONGEST_QUOTE = 60
_OPTION = re.compile(r"the option '(\w+)'(?: \(as in `[^`]*`\))?")


class Fault(NamedTuple):
    row: int | None  # As a spreadsheet program numbers it.
    column: str | None  # The file's own heading.
    message: str

    @property
    def place(self) -> str:
        parts = []
        if self.row:
            parts.append(f"row {self.row}")
        if self.column:
            parts.append(f"column '{self.column}'")
        return ", ".join(parts) or "file"


class SheetError(Invalid):
    def __init__(self, *faults: Fault) -> None:
        self.faults = sorted(faults, key=lambda fault: fault.row or 0)[:MOST_FAULTS]
        first = self.faults[0]
        place = first.place
        count = f"more than {MOST_FAULTS:,} errors" if len(faults) > MOST_FAULTS else counted(len(faults), "error")
        message = f"Nothing was imported: the file has {count}. {place[0].upper()}{place[1:]}: {first.message}"
        super().__init__(
            message, causes=[Cause(fault.place, fault.message, fault.row, fault.column) for fault in self.faults]
        )


class SheetConflict(SheetError):
    """The file is valid, but disagrees with what is stored."""

    status = 409


class CellError(ValueError):
    """A cell cannot be read. Whoever catches this knows its row and column."""

    option: str | None = None


class Ambiguous(CellError):
    """One option settles every cell of this sort, so only the first is reported."""

    def __init__(self, problem: str, name: str, choices: str) -> None:
        super().__init__(f"{problem}; set {option(name)} to {choices}")
        self.option = name


@dataclass
class Findings:
    """The errors and warnings that gather while a file is read."""

    faults: list[Fault] = field(default_factory=list)
    unknown: dict[tuple[str, str], None] = field(default_factory=dict)  # "slot" or "order", and the file's name for it.
    _warnings: dict[str, str] = field(default_factory=dict)

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings.values())

    def warn(self, topic: str, message: str) -> None:
        """Keeps the first warning on each topic."""
        self._warnings.setdefault(topic, message)

    def add(self, fault: Fault) -> None:
        self.faults.append(fault)
        if len(self.faults) > MOST_FAULTS:
            self.raise_faults()

    def raise_faults(self) -> None:
        if self.faults:
            raise SheetError(*self.faults)


def refusal(message: str, row: int | None = None) -> SheetError:
    return SheetError(Fault(row, None, message))


def quoted(value: object) -> str:
    """Short, and with no control character that could act on a terminal."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}...")


def option(name: str, example: str | None = None) -> str:
    """Every message names an option in this way, so that `reworded` finds it. The example can be pasted as it is."""
    if example is None:
        return f"the option '{name}'"
    plain = "".join(letter if letter.isprintable() and letter != "`" else " " for letter in example)
    return f"the option '{name}' (as in `{' '.join(plain.split())}`)"


def if_wrong(name: str) -> str:
    return f"If that is wrong, set {option(name)}."


def reworded(message: str, controls: Mapping[str, str]) -> str:
    """For a page, which has a control for each option."""
    return _OPTION.sub(lambda found: controls.get(found[1], found[0]), message)
