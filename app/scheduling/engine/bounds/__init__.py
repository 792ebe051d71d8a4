"""How `auto` proves bounds."""
