"""From a live site to a problem, and from its plan to what is published."""
