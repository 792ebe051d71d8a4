"""Uploaded banners."""
