"""The fractional engine, for problems with rotation or takeovers. It chooses whole and rotating showings together.

`solution` defines the model and its terms, `cells` and `multipliers` are the two halves of an iteration of the
augmented Lagrangean method, `dive` makes a plan with them, and `portfolio` decides what runs when.
"""
