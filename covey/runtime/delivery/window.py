"""How many bytes a link may have on their way."""

WINDOW_BYTES = 4 * 2**20
NARROWEST_BYTES = 2**16
_BRISK_NS = 150_000_000
_SLUGGISH_NS = 400_000_000


class Window:
    """Fixed within a machine. Across a network it follows what the network carries, because all
    that is queued beneath us stands in the way of the next fresh message.
    """

    def __init__(self, far: bool) -> None:
        self.far = far
        self.size = 2 * NARROWEST_BYTES if far else WINDOW_BYTES
        self.acknowledge_after = NARROWEST_BYTES // 2 if far else WINDOW_BYTES // 8
        self._quickest_ns = _BRISK_NS * 10

    def carried(self, size: int, took_ns: int) -> None:
        """That much was acknowledged, the last of it so long after it left, while more waited."""
        if self.far:
            self._quickest_ns = min(self._quickest_ns, took_ns)
            if took_ns - self._quickest_ns < _BRISK_NS:
                self.size = min(self.size + size, WINDOW_BYTES)
            elif took_ns - self._quickest_ns > _SLUGGISH_NS:
                self.size = max(self.size // 2, NARROWEST_BYTES)

    def interrupted(self) -> None:
        if self.far:
            self.size = NARROWEST_BYTES
