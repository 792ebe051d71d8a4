"""The integer engine, for problems in which every showing is whole. See "Finding plans" in docs/internals/engine.md.

Its main method is an augmented Lagrangean that relaxes the goals, which leaves a small subproblem for each cell.
A *sweep* solves the subproblem of every cell once. A *dive* is a series of sweeps, with the multipliers updated after
each, in which the acceptance of every order is driven from a fraction to 0 or 1. A repair then makes the result valid.

Read `solution`, `cells`, `multipliers`, `schedule` and `dive` in that order, and then `portfolio`.
"""
