"""Lookups, the feed and the script tag: what an ad server or a page asks for."""
