"""How a command ends when something is wrong."""

FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130  # As a shell reports Ctrl-C.
_MOST_ERRORS = 10


def first_errors(lines: list[str]) -> str:
    """The first few, and a count of the rest."""
    shown = lines[:_MOST_ERRORS]
    if len(lines) > _MOST_ERRORS:
        shown.append(f"and {len(lines) - _MOST_ERRORS:,} more")
    return "\n".join(shown)
