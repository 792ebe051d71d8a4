"""What an edit has changed, as the state before it and after it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from app.scheduling.problem import Audience, Slot
from app.store.inventory.sites import ManagedSite
from app.store.orders.writing import OrderEdit

T = TypeVar("T")


@dataclass(frozen=True)
class BeforeAndAfter(Generic[T]):
    before: T | None = None  # None if the edit made it.
    after: T | None = None  # None if the edit deleted it.

    def __bool__(self) -> bool:
        """Whether the edit touched it."""
        return self.before is not None or self.after is not None

    def changed(self, *fields: str) -> str | None:
        """The first of these fields that has another value now. Nothing has changed in what was made or deleted."""
        if self.before is None or self.after is None:
            return None
        return next((name for name in fields if getattr(self.before, name) != getattr(self.after, name)), None)


@dataclass(frozen=True)
class Edit:
    """An edit gives the parts that it touched. The others stay empty."""

    site: ManagedSite  # As it is now, or as it was when it was deleted.
    settings: BeforeAndAfter[ManagedSite] = BeforeAndAfter()
    slot: BeforeAndAfter[Slot] = BeforeAndAfter()  # One that was there before.
    audiences: BeforeAndAfter[Sequence[Audience]] = BeforeAndAfter()
    orders: Sequence[OrderEdit] = ()  # Those that were there before. One that is being deleted shows as cancelled.
    # By id alone, since an import brings tens of thousands.
    new_slots: Sequence[str] = ()
    new_orders: Sequence[str] = ()
    reserved_from: int | None = (
        None  # For a booking: the start of the first period in which it may have been given room.
    )
