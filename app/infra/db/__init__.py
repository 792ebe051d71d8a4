"""Storage: one schema for SQLite and Postgres."""
