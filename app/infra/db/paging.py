"""Paged lists. A cursor is the `number` of the last row seen, so a page never shifts when rows are added."""

from collections.abc import Callable
from typing import Generic, NamedTuple, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import func, select

from app.infra.db.database import AnyRow, AnySelect, Transaction

T = TypeVar("T")


class Paging(NamedTuple):
    limit: int = 100
    cursor: int | None = None


FIRST_PAGE = Paging()


class Page(BaseModel, Generic[T]):
    items: list[T]
    total: int = Field(description="How many there are on all pages.")
    next_cursor: int | None = Field(description="Pass it as `cursor` for the next page. Null on the last.")


def page_of(
    tx: Transaction,
    query: AnySelect,
    paging: Paging,
    convert: Callable[[AnyRow], T],
    *,
    newest_first: bool = False,
) -> Page[T]:
    number = query.selected_columns.number
    total = tx.execute(select(func.count()).select_from(query.subquery())).scalar_one()
    if paging.cursor is not None:
        query = query.where(number < paging.cursor if newest_first else number > paging.cursor)
    rows = tx.execute(query.order_by(number.desc() if newest_first else number).limit(paging.limit + 1)).all()
    cursor = rows[paging.limit - 1].number if len(rows) > paging.limit else None
    return Page(items=[convert(row) for row in rows[: paging.limit]], total=total, next_cursor=cursor)


def page_of_list(items: list[T], paging: Paging) -> Page[T]:
    """For a list that is computed whole. Its cursor is a position."""
    first = paging.cursor or 0
    end = first + paging.limit
    return Page(items=items[first:end], total=len(items), next_cursor=end if end < len(items) else None)
