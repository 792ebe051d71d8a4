"""Availability, quotes and bookings for a live site."""
