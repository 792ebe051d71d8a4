"""A result in users' terms: the plan's figures, why an order is left out, and how two plans differ."""
