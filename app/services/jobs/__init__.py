"""Requests to solve. The database owns their state; a broker only says when to look."""
