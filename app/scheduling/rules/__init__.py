"""The rules of a plan, each under its name, and the one evaluator that applies them."""
