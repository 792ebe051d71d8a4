"""Measurements of Slotwise. They run from a checkout, and are no part of the wheel."""

from pathlib import Path

# So that a command need not name the folder: `python -m benchmarks.month` runs service/month.py.
__path__.append(str(Path(__file__).with_name("service")))
