"""Pure ASGI code that sees a request before the router does."""
