"""The `auto` algorithm."""
