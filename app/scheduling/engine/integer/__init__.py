"""How `auto` finds plans."""
