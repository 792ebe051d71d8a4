from fastapi import APIRouter

from app.store.ledger.counts import Count, Receipt, report_delivery
from app.web.bodies import parse_list
from app.web.dependencies import Body, Db, Name, Writer
from app.web.limits import read_bounded
from app.web.openapi import json_body

router = APIRouter(prefix="/v1/sites/{site}", tags=["delivery"])
COUNTS = [
    {"order": "bikes-jan", "line": "rail", "slot": "home-rail", "starts_at": "2030-01-07T16:00", "impressions": 3712}
]


@router.post("/delivery", openapi_extra=json_body(list[Count], COUNTS))
def post_delivery(key: Writer, db: Db, body: Body, site: Name) -> Receipt:
    """All or nothing. Each count replaces any earlier one for its showing, so a batch may be sent again."""
    content = read_bounded(body)
    batch = parse_list(Count, content if isinstance(content, list) else [content])
    with db.writing(key.actor) as tx:
        return report_delivery(tx, site, batch)
