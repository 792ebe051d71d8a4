"""The answers of the lookups and the feed, for the OpenAPI document. They are built without these classes."""

from datetime import datetime

from pydantic import BaseModel, Field

from app.scheduling.problem import Creative

_OWN_CREATIVE = "Where it is given, it stands in for the line's in `creatives`."


class Ad(BaseModel):
    order: str
    line: str
    size: int
    offset: int = Field(description="The sum of the sizes of the ads stacked before it.")
    creative: Creative | None
    beacon: str | None = Field(default=None, description="On a site that counts: request it once the ad has rendered.")
    link: str | None = Field(default=None, description="There: counts a click, and redirects to the `click_url`.")


class During(BaseModel):
    plan_id: str | None = Field(description="Null where nothing is published.")
    starts_at: datetime
    ends_at: datetime


class SlotAnswer(During):
    slot: str
    ads: list[Ad]
    empty: bool
    fallback: Creative | None = Field(description="The slot's house creative, given only when the slot is empty.")
    beacon: str | None = Field(default=None, description="On a site that counts: counts a view of the empty slot.")


class PageAnswer(During):
    page: str
    slots: dict[str, SlotAnswer]


class FeedAd(BaseModel):
    order: str
    line: str
    size: int
    offset: int
    creative: Creative | None = Field(default=None, description=_OWN_CREATIVE)


class FeedRotation(BaseModel):
    order: str
    line: str
    size: int
    turns: tuple[float, float] = Field(description="It shows from the first, up to the second.")
    audiences: list[str] | None = Field(default=None, description="Left out, it is for everybody.")
    creative: Creative | None = Field(default=None, description=_OWN_CREATIVE)


class FeedPeriod(During):
    slots: dict[str, list[FeedAd]] = Field(description="What every view has. Only the slots that have any.")
    rotations: dict[str, list[FeedRotation]] = Field(
        default={}, description="By slot: what some views have below that."
    )


class FeedAudience(BaseModel):
    id: str
    match: dict[str, list[str]]


class FeedSlot(BaseModel):
    page: str
    capacity: int
    fallback: Creative | None


class Feed(BaseModel):
    site: str
    slots: dict[str, FeedSlot]
    creatives: dict[str, dict[str, Creative | None]] = Field(description="By order, then by line.")
    periods: list[FeedPeriod]
    audiences: list[FeedAudience] = Field(
        default=[], description="A visitor has the first that they match, or `other`."
    )
