"""Sites, with their slots and audiences."""
