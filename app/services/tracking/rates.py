"""How much each address has asked for in the running minute. Addresses are held in memory alone."""

_MOST_ADDRESSES = 200_000


class PerMinute:
    """It takes no lock, so only the event loop may use it."""

    def __init__(self) -> None:
        self._minute = 0
        self._requests = dict[str, int]()

    def add(self, address: str, now: float, requests: int = 1) -> int:
        """Returns the address's sum so far."""
        if (minute := int(now) // 60) != self._minute or len(self._requests) >= _MOST_ADDRESSES:
            self._minute = minute
            self._requests = {}
        total = self._requests.get(address, 0) + requests
        self._requests[address] = total
        return total
