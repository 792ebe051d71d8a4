"""Stored plans, and the timeline of what is published."""
