"""The algorithms of the four papers."""
