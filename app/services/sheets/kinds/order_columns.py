"""The columns of a sheet of orders, with the trade's headings for them."""

from app.services.sheets.reading import forms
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
        Column("order", forms.ID, required=True, aliases=("order id", "id"), synonyms=ORDER_NAMES),
        Column("line", forms.ID, aliases=("line id", "line item id"), synonyms=LINE_NAMES, is_minor=True),
        Column(
            "advertiser", forms.TEXT, aliases=("advertiser name",), synonyms=phrases("client, client name, customer")
        ),
        Column(
            "name",
            forms.TEXT,
            aliases=("order name",),
            synonyms=phrases("order, campaign name, campaign"),
            is_minor=True,
        ),
        Column("category", forms.TEXT),
        Column(
            "start",
            forms.MOMENT,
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
            forms.MOMENT,
            aliases=("end date", "end time"),
            synonyms=phrases(
                "line item end date time, line item end date, flight end, flight end date, to, date to, to date, "
                "until, through, ends, expiry date, expiration date, order end date time, order end date"
            ),
            unless=("flight",),
        ),
        Column("slots", forms.NAMES, required=True, aliases=("slot", "slot id", "slot ids"), synonyms=SLOT_NAMES),
        Column("size", forms.SIZE, synonyms=phrases("ad size, creative size, banner size, dimensions"), is_minor=True),
        Column("showings", forms.SHOWINGS),
        Column("showings_min", forms.WHOLE, aliases=("min showings",)),
        Column("showings_max", forms.WHOLE, aliases=("max showings",)),
        Column("share", forms.SHARE, synonyms=phrases("share of voice, sov"), unless=("impressions", "showings")),
        Column(
            "impressions",
            forms.WHOLE,
            synonyms=_GOALS,
            unless=("showings", "showings_min", "showings_max", "share"),
            asks_which=True,
        ),
        Column("cpm", forms.MONEY, synonyms=phrases("cpm rate, tkp")),
        Column("price", forms.PRICES),
        Column("fee", forms.MONEY),
        Column("dayparts", forms.DAYPARTS, aliases=("daypart",)),
        Column("min_per_slot", forms.WHOLE),
        Column("max_per_day", forms.WHOLE),
        Column("must_run", forms.FLAG),
        Column("priority", forms.NUMBER),
        Column(
            "state",
            forms.STATE,
            synonyms=phrases("status, order status, campaign status, line item status, line item computed status"),
            signs=phrases("status, cancelled, canceled, paused"),
        ),
        *(
            each._replace(signs=("creativeurl",)) if each.name == "image_url" else each
            for each in creative_columns("creative")
        ),
        Column("appeal", forms.NUMBER),
        Column("involvement", forms.PROFILE),
        Column("competition", forms.DELTAS),
        Column("rotate", forms.FLAG, is_extra=True),
        Column("audiences", forms.IDS, aliases=("audience",), is_extra=True),
        Column("pacing", forms.WORD, is_extra=True),
        Column("together", forms.FLAG, is_extra=True),
        Column("blackouts", forms.BLACKOUTS, aliases=("blackout",), is_extra=True),
        Column("line_name", forms.TEXT, is_extra=True, synonyms=("line item name", "line item"), is_minor=True),
        Column("line_start", forms.MOMENT, is_extra=True),
        Column("line_end", forms.MOMENT, is_extra=True),
        Column("line_dayparts", forms.DAYPARTS, is_extra=True),
        Column("creatives", forms.JSON, is_extra=True),
        # The rest are no fields of the model. `trade_terms.py` turns them into some.
        Column(
            "flight",
            forms.SPAN,
            is_extra=True,
            synonyms=phrases("flight dates, flight, dates, run dates, period"),
            unless=("start",),
        ),
        Column("rate", forms.MONEY, is_extra=True, synonyms=_RATES, unless=("cpm", "price"), signs=("rate",)),
        Column(
            "rate_type",
            forms.WORD,
            is_extra=True,
            synonyms=phrases(
                "rate type, cost type, line item cost type, cost method, pricing model, buy type, rate_type"
            ),
            unless=("cpm", "price"),
        ),
        Column("cost", forms.COST, is_extra=True, synonyms=_COSTS),
        Column(
            "currency",
            forms.CURRENCY,
            is_extra=True,
            aliases=("currency code", "line item currency code"),
            signs=("currency",),
        ),
    ],
)
