"""How good plans and bounds are: what `python -m benchmarks` runs."""
