"""Alerts as a page lists them: each a link, and a sentence."""

from typing import NamedTuple

from app.scheduling.model.wording import counted, listed
from app.services.alerts.records import Alert, Severity
from app.web.dashboard.formats import Formats, duration, sentence

_CSS_CLASSES: dict[Severity, str] = {"critical": "bad", "warning": "warn", "info": "info"}


class AlertRow(NamedTuple):
    css_class: str
    subject: str
    path: str  # Under the site's own.
    text: str


def alert_row(alert: Alert, formats: Formats) -> AlertRow:
    subject, path = _link(alert)
    return AlertRow(_CSS_CLASSES[alert.severity], subject, path, _text(alert, formats))


def _link(alert: Alert) -> tuple[str, str]:
    match alert.kind:
        case "no_worker":
            return "No worker is alive", "/jobs"
        case "job_failed":
            return "The last job failed", f"/jobs/{alert.job}"
        case "job_without_search":
            return "The last job made no search", f"/jobs/{alert.job}"
        case "plan_needed":
            return "A new plan is needed", "/jobs"
    assert alert.order
    return alert.order_name or alert.order, f"/orders/{alert.order}"


def _text(alert: Alert, formats: Formats) -> str:
    match alert.kind:
        case "no_worker":
            return "No plan is made until one is. Published ads keep running."
        case "job_failed":
            return sentence(alert.error or "")
        case "job_without_search":
            return f"{alert.error} A longer time limit may earn more."
        case "plan_needed":
            if alert.ends_at is None:
                return "None is published, and orders run on."
            return f"It lasts {duration(alert.ends_at - formats.now)} more, and orders run on."
        case "creative_missing":
            return f"A creative is missing for line {listed(alert.lines)}. The house ad runs, and nothing is earned."
        case "at_risk":
            return f"{_shortfall(alert)} short, as things stand."
        case "ended_short":
            return f"It ended {_shortfall(alert)} short."
        case "paused":
            return "It is paused during its flight."
        case "unplanned":
            return "It is due to run, and is in no published plan."
        case "hold_ending":
            assert alert.ends_at
            return f"Its hold ends on {formats.time(alert.ends_at)}, unless it is confirmed."


def _shortfall(alert: Alert) -> str:
    return counted(alert.missing, alert.unit.removesuffix("s")) if alert.unit else ""
