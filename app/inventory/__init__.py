"""Sites and their slots."""
