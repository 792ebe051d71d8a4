"""The one family of errors that services raise. The web layer maps it to HTTP, and commands to an exit code."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple


class Cause(NamedTuple):
    field: str
    message: str
    row: int | None = None  # These two place it in a spreadsheet.
    column: str | None = None


class SlotwiseError(Exception):
    status: ClassVar[int] = 500

    def __init__(self, message: str, *, field: str | None = None, causes: Sequence[Cause] = ()) -> None:
        """`causes` lists every fault, where there are several."""
        super().__init__(f"{field}: {message}" if field else message)
        self.message = message
        self.field = field
        self.details: Mapping[str, Any] = {}  # Further members of its problem details.
        self.causes = list(causes)
        if field and not self.causes:
            self.causes = [Cause(field, message)]


class Unauthorized(SlotwiseError):
    status = 401


class Forbidden(SlotwiseError):
    status = 403


class NotFound(SlotwiseError):
    status = 404


class TooSlow(SlotwiseError):
    status = 408


class Conflict(SlotwiseError):
    status = 409


class NoRoom(Conflict):
    """An order cannot be promised."""

    def __init__(self, quote: Mapping[str, Any]) -> None:
        super().__init__(quote["reason"], field="lines")
        self.details = {"quote": quote}


class PreconditionFailed(SlotwiseError):
    status = 412


class TooLarge(SlotwiseError):
    status = 413


class Invalid(SlotwiseError):
    status = 422


class TooMany(SlotwiseError):
    status = 429


class Unavailable(SlotwiseError):
    status = 503

    @property
    def explained(self) -> str:
        """For a log: with the database driver's own words."""
        return f"{self} {getattr(self.__cause__, 'orig', '')}".strip()
