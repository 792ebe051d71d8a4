"""The LP relaxation period by period, for problems whose matrix would be too large to store. Begin with model.py."""
