"""The columns of a sheet of orders, with the trade's headings for them."""

from app.services.sheets.reading import cell_types
from app.services.sheets.reading.columns import Column, SheetLayout, phrases
from app.services.sheets.reading.records import creative_columns

ORDER_NAMES = phrases(
    "campaign id, io number, io id, io, order number, booking id, order name, campaign name, campaign, insertion order"
)
LINE_NAMES = phrases("line item, line item name, line name, banner id, banner name, banner")
SLOT_NAMES = phrases(
    "ad unit, ad units, ad unit name, ad unit code, ad unit 1, ad slot, placement, placements, placement name, zone, "
    "zone name, position, ad unit id, placement id, zone id"
)
_GOALS = phrases(
    "impression goal, impressions goal, goal impressions, booked impressions, impressions booked, contracted "
    "impressions, ordered impressions, planned impressions, target impressions, line item goal quantity, "
    "goal quantity, line item contracted quantity, contracted quantity, goal, target, quantity, qty, units, imps, impr"
)
_COSTS = phrases(
    "net cost, cost, total cost, media cost, net budget, budget, total budget, net total, net amount, spend"
)
_RATES = phrases("net rate, rate, line item cost per unit, cost per unit, unit cost, unit price, line item rate")

LAYOUT = SheetLayout(
    "orders",
    [
        Column("order", cell_types.ID, required=True, aliases=("order id", "id"), synonyms=ORDER_NAMES),
        Column("line", cell_types.ID, aliases=("line id", "line item id"), synonyms=LINE_NAMES, is_minor=True),
        Column(
            "advertiser",
            cell_types.TEXT,
            aliases=("advertiser name",),
            synonyms=phrases("client, client name, customer"),
        ),
        Column(
            "name",
            cell_types.TEXT,
            aliases=("order name",),
            synonyms=phrases("order, campaign name, campaign"),
            is_minor=True,
        ),
        Column("category", cell_types.TEXT),
        Column(
            "start",
            cell_types.MOMENT,
            aliases=("start date", "start time"),
            synonyms=phrases(
                "line item start date time, line item start date, flight start, flight start date, from, date from, "
                "from date, starts, begin, begins, live date, go live, order start date time, order start date"
            ),
            unless=("flight",),
            signs=phrases("from, begin, launch, starting"),
        ),
        Column(
            "end",
            cell_types.MOMENT,
            aliases=("end date", "end time"),
            synonyms=phrases(
                "line item end date time, line item end date, flight end, flight end date, to, date to, to date, "
                "until, through, ends, expiry date, expiration date, order end date time, order end date"
            ),
            unless=("flight",),
        ),
        Column("slots", cell_types.NAMES, required=True, aliases=("slot", "slot id", "slot ids"), synonyms=SLOT_NAMES),
        Column(
            "size", cell_types.SIZE, synonyms=phrases("ad size, creative size, banner size, dimensions"), is_minor=True
        ),
        Column("showings", cell_types.SHOWINGS),
        Column("showings_min", cell_types.WHOLE, aliases=("min showings",)),
        Column("showings_max", cell_types.WHOLE, aliases=("max showings",)),
        Column("share", cell_types.SHARE, synonyms=phrases("share of voice, sov"), unless=("impressions", "showings")),
        Column(
            "impressions",
            cell_types.WHOLE,
            synonyms=_GOALS,
            unless=("showings", "showings_min", "showings_max", "share"),
            asks_which=True,
        ),
        Column("cpm", cell_types.MONEY, synonyms=phrases("cpm rate, tkp")),
        Column("price", cell_types.PRICES),
        Column("fee", cell_types.MONEY),
        Column("dayparts", cell_types.DAYPARTS, aliases=("daypart",)),
        Column("min_per_slot", cell_types.WHOLE),
        Column("max_per_day", cell_types.WHOLE),
        Column("must_run", cell_types.FLAG),
        Column("priority", cell_types.NUMBER),
        Column(
            "state",
            cell_types.STATE,
            synonyms=phrases("status, order status, campaign status, line item status, line item computed status"),
            signs=phrases("status, cancelled, canceled, paused"),
        ),
        *(
            each._replace(signs=("creativeurl",)) if each.name == "image_url" else each
            for each in creative_columns("creative")
        ),
        Column("appeal", cell_types.NUMBER),
        Column("involvement", cell_types.PROFILE),
        Column("competition", cell_types.DELTAS),
        Column("rotate", cell_types.FLAG, is_extra=True),
        Column("audiences", cell_types.IDS, aliases=("audience",), is_extra=True),
        Column("pacing", cell_types.WORD, is_extra=True),
        Column("together", cell_types.FLAG, is_extra=True),
        Column("blackouts", cell_types.BLACKOUTS, aliases=("blackout",), is_extra=True),
        Column("line_name", cell_types.TEXT, is_extra=True, synonyms=("line item name", "line item"), is_minor=True),
        Column("line_start", cell_types.MOMENT, is_extra=True),
        Column("line_end", cell_types.MOMENT, is_extra=True),
        Column("line_dayparts", cell_types.DAYPARTS, is_extra=True),
        Column("creatives", cell_types.JSON, is_extra=True),
        # The rest are no fields of the model. `trade_terms.py` turns them into some.
        Column(
            "flight",
            cell_types.SPAN,
            is_extra=True,
            synonyms=phrases("flight dates, flight, dates, run dates, period"),
            unless=("start",),
        ),
        Column("rate", cell_types.MONEY, is_extra=True, synonyms=_RATES, unless=("cpm", "price"), signs=("rate",)),
        Column(
            "rate_type",
            cell_types.WORD,
            is_extra=True,
            synonyms=phrases(
                "rate type, cost type, line item cost type, cost method, pricing model, buy type, rate_type"
            ),
            unless=("cpm", "price"),
        ),
        Column("cost", cell_types.COST, is_extra=True, synonyms=_COSTS),
        Column(
            "currency",
            cell_types.CURRENCY,
            is_extra=True,
            aliases=("currency code", "line item currency code"),
            signs=("currency",),
        ),
    ],
)
