"""Spreadsheets in and out. Only `service`, `exports` and `routes` touch the database."""
