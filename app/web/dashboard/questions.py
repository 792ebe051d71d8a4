"""Asking before an edit breaks a promise. `services/selling/guarded_edits.py` finds out whether it does."""

from app.scheduling.model.wording import listed
from app.scheduling.quoting.quote import Quote
from app.services.selling.guarded_edits import Breakage
from app.web.dashboard.forms import Form


class Question:
    """`edit` is all that is to be saved, as text. An answer holds only for that, and for the orders that were named."""

    def __init__(self, form: Form, edit: str) -> None:
        self._form = form
        self._edit = edit
        self.quote: Quote | None = None  # For the page that asks.

    def agrees(self, breakage: Breakage) -> bool:
        """If the user has not yet agreed, the form now asks."""
        self.quote = breakage.quote
        warning = f"What is promised to {listed(breakage.order_ids)} could then not be kept."
        return self._form.confirms(warning, about=f"{breakage.order_ids} {self._edit}")
