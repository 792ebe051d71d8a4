"""The database, Redis, the solver process, settings, logs and errors."""
