"""The scheduling core. It is pure: no database, HTTP, calendar clock or global randomness."""
