"""How fast and how right the running service is."""
