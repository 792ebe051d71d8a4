"""Query parameters that several routes take."""

from datetime import date
from typing import Annotated

from fastapi import Depends, Query

from app.scheduling.model import fields as f
from app.scheduling.model.reading import validated
from app.services.reports.statement import StatementQuery

_ABOUT = {name: field.description for name, field in StatementQuery.model_fields.items()}


async def _statement(
    start: Annotated[date | None, Query(description=_ABOUT["start"])] = None,
    end: Annotated[date | None, Query(description=_ABOUT["end"])] = None,
    advertiser: Annotated[f.Text | None, Query(description=_ABOUT["advertiser"])] = None,
    order: Annotated[f.Id | None, Query(description=_ABOUT["order"])] = None,
    by: Annotated[str, Query(description=_ABOUT["by"], examples=["date,order"])] = StatementQuery().by,
) -> StatementQuery:
    return validated(StatementQuery, {"start": start, "end": end, "advertiser": advertiser, "order": order, "by": by})


Asked = Annotated[StatementQuery, Depends(_statement)]
