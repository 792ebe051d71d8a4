"""Small helpers for the sentences that users read."""

from collections.abc import Sequence

_MOST_NAMED = 5


def listed(names: Sequence[str], most: int = _MOST_NAMED) -> str:
    """'a', 'b' and 'c', with a count for the rest of a long list."""
    words = [f"'{name}'" for name in names[:most]]
    if len(names) > most:
        words.append(f"{len(names) - most:,} more")
    if len(words) < 2:
        return "".join(words)
    return f"{', '.join(words[:-1])} and {words[-1]}"


def figure(number: float) -> str:
    return f"{number:,.6f}".rstrip("0").rstrip(".")


def amount(number: float) -> str:
    """Money or clicks: whole, or to two places unless that would hide it."""
    return figure(number) if number == int(number) or abs(number) < 0.01 else f"{number:,.2f}"


def counted(number: float, noun: str) -> str:
    return f"{figure(number)} {noun}{'' if number == 1 else 's'}"


def estimate(number: float) -> float:
    """To three figures, since more would claim too much."""
    return round(float(f"{number:.3g}"), 6)
