"""Availability and quotes for a live site. Neither stores anything."""
