"""Query parameters that several routes take."""

from datetime import date
from typing import Annotated

from fastapi import Depends, Query

from app.scheduling.model.fields import Id, Text
from app.scheduling.model.reading import validated
from app.services.reports.statement import StatementQuery

_DESCRIPTIONS = {name: field.description for name, field in StatementQuery.model_fields.items()}


async def _statement(
    start: Annotated[date | None, Query(description=_DESCRIPTIONS["start"])] = None,
    end: Annotated[date | None, Query(description=_DESCRIPTIONS["end"])] = None,
    advertiser: Annotated[Text | None, Query(description=_DESCRIPTIONS["advertiser"])] = None,
    order: Annotated[Id | None, Query(description=_DESCRIPTIONS["order"])] = None,
    by: Annotated[str, Query(description=_DESCRIPTIONS["by"], examples=["date,order"])] = StatementQuery().by,
) -> StatementQuery:
    return validated(StatementQuery, {"start": start, "end": end, "advertiser": advertiser, "order": order, "by": by})


Asked = Annotated[StatementQuery, Depends(_statement)]
