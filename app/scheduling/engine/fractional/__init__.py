"""`auto` where lines rotate or go together: whole and rotating showings are chosen in one market."""
