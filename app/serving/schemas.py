"""The answers of the lookups and the feed, for the OpenAPI document. They are built without these classes."""

from datetime import datetime

from pydantic import BaseModel, Field

from app.scheduling.problem import Creative


class Ad(BaseModel):
    order: str
    line: str
    size: int
    offset: int = Field(description="The sum of the sizes of the ads stacked before it.")
    creative: Creative | None


class During(BaseModel):
    plan_id: str | None = Field(description="Null where nothing is published.")
    starts_at: datetime
    ends_at: datetime


class SlotAnswer(During):
    slot: str
    ads: list[Ad]
    empty: bool
    fallback: Creative | None = Field(description="The slot's house creative, given only when the slot is empty.")


class PageAnswer(During):
    page: str
    slots: dict[str, SlotAnswer]


class FeedAd(BaseModel):
    order: str
    line: str
    size: int
    offset: int


class FeedPeriod(During):
    slots: dict[str, list[FeedAd]] = Field(description="Only the slots that are not empty.")


class FeedSlot(BaseModel):
    page: str
    capacity: int
    fallback: Creative | None


class Feed(BaseModel):
    site: str
    slots: dict[str, FeedSlot]
    creatives: dict[str, dict[str, Creative | None]] = Field(description="By order, then by line.")
    periods: list[FeedPeriod]
