"""Hokuyo's SCIP 2.0, as a URG lidar speaks it, without any input or output."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from math import tau
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

MAX_REPLY_BYTES = 65_536
CLOCK_WRAP_MS = 2**24
FIRST_DISTANCE_MM = 20
"""Smaller values are error codes."""
_LINE = 64
_MAX_DRIFT = 5e-4
"""Between a lidar's clock and the host's, in seconds a second."""
_ERROR_CODES = {
    ("URG", "UBG", "UHG"): {0: np.inf},
    ("UTM", "UXM", "UST"): {1: np.inf, 2: -np.inf, 4: -np.inf},
}
"""Those that mean no object or one too near, by series: tables 3 and 4 of the specification."""


class ScipError(ValueError):
    """A reply is damaged, or is not what it should be."""


def checksum(line: bytes) -> bytes:
    return bytes([(sum(line) & 0x3F) + 0x30])


def encode_numbers(values: ArrayLike, width: int) -> bytes:
    """Six bits to a character, the high ones first."""
    numbers = np.asarray(values, dtype=np.int64).reshape(-1, 1)
    if ((numbers < 0) | (numbers >= 64**width)).any():
        raise ValueError(f"{width} characters hold 0 to {64**width - 1}")
    return ((numbers >> 6 * np.arange(width)[::-1] & 0x3F) + 0x30).astype(np.uint8).tobytes()


def decode_numbers(text: bytes, width: int) -> NDArray[np.int64]:
    digits = np.frombuffer(text, np.uint8).astype(np.int64) - 0x30
    # The checksum has six bits, and so misses a change in the upper two.
    if len(text) % width or ((digits < 0) | (digits > 0x3F)).any():
        raise ScipError(f"the data is no row of {width}-character numbers")
    return digits.reshape(-1, width) @ 64 ** np.arange(width)[::-1]


def stream_command(first: int, last: int, cluster: int = 1, skip: int = 0) -> str:
    """MD, for scans without end."""
    if not (0 <= first <= last <= 9999 and 0 <= cluster <= 99 and 0 <= skip <= 9):
        raise ValueError("steps go up from 0 to 9999, cluster to 99, and skip to 9")
    return f"MD{first:04}{last:04}{cluster:02}{skip}00"


@dataclass(frozen=True, eq=False)
class RawScan:
    """`values` are millimetres or error codes, one for each `cluster` steps from `first` on."""

    stamp_ms: int
    first: int
    last: int
    cluster: int
    values: NDArray[np.int64]


@dataclass(frozen=True)
class Reply:
    """The command as it was echoed, the status, and the data lines without their checksums."""

    echo: str
    status: str
    lines: tuple[bytes, ...] = ()

    @classmethod
    def of_scan(cls, echo: str, status: str, stamp_ms: int, values: ArrayLike) -> Self:
        text = encode_numbers(values, 3 if echo[1] == "D" else 2)
        lines = (text[at : at + _LINE] for at in range(0, len(text), _LINE))
        return cls(echo, status, (encode_numbers(stamp_ms % CLOCK_WRAP_MS, 4), *lines))

    @classmethod
    def decode(cls, data: bytes) -> Self:
        """Raises ScipError unless every checksum holds."""
        echo, *rest = data.strip(b"\n").split(b"\n")
        if not rest or not re.fullmatch(rb"\d[\dA-Z].", rest[0]) or not data.isascii():
            raise ScipError("the reply has no status line, or is not text")
        lines = []
        for number, line in enumerate(rest):
            text = line[:-1].removesuffix(b";") if number and _has_fields(echo) else line[:-1]
            if checksum(text) != line[-1:]:
                raise ScipError(f"line {number + 2} of the reply has a wrong checksum")
            lines.append(text)
        return cls(echo.decode(), lines[0].decode(), tuple(lines[1:]))

    def encode(self) -> bytes:
        echo, status = self.echo.encode(), self.status.encode()
        mark = b";" if _has_fields(echo) else b""
        lines = (line + mark + checksum(line) for line in self.lines)
        return b"\n".join([echo, status + checksum(status), *lines]) + b"\n\n"

    def fields(self) -> dict[str, str]:
        """Of a reply to VV, PP or II."""
        pairs = (line.decode().partition(":") for line in self.lines)
        return {key: value for key, _, value in pairs}

    def scan(self) -> RawScan:
        """Of a reply to GD, GS, MD or MS. Raises ScipError if it holds no whole scan."""
        echo = self.echo
        if len(echo) < 12 or not echo[2:12].isdigit() or not self.lines or len(self.lines[0]) != 4:
            raise ScipError("the reply holds no scan")
        first, last, cluster = int(echo[2:6]), int(echo[6:10]), max(int(echo[10:12]), 1)
        values = decode_numbers(b"".join(self.lines[1:]), 3 if echo[1] == "D" else 2)
        if len(values) != (expected := (last - first) // cluster + 1):
            raise ScipError(f"the scan has {len(values)} values, not {expected}")
        return RawScan(int(decode_numbers(self.lines[0], 4)[0]), first, last, cluster, values)


def _has_fields(echo: bytes) -> bool:
    return echo[:2] in (b"VV", b"PP", b"II")


def explain(reply: Reply) -> str:
    """What a status other than success means."""
    status = reply.status
    if status.isdigit() and 21 <= int(status) <= 49:
        return f"it has paused to check for a fault (status {status})"
    if (status.isdigit() and 50 <= int(status) <= 98) or (reply.echo, status) == ("BM", "01"):
        return f"it reports a hardware fault (status {status})"
    meanings = {
        "04": "the last step is too high",
        "05": "the last step is below the first",
        "10": "the laser is off",
        "0D": "it does not know the command",
        "0E": "it does not know the command",
        "0I": "it is in firmware-update mode",
    }
    return f"it refused {reply.echo[:2]}: {meanings.get(status, 'bad command')} (status {status})"


@dataclass(frozen=True)
class Specification:
    """What PP tells. The defaults are a URG-04LX's."""

    model: str = "URG-04LX(Hokuyo Automatic Co.,Ltd.)"
    nearest_mm: int = 20
    farthest_mm: int = 5600
    steps_per_turn: int = 1024
    first: int = 44
    last: int = 725
    ahead: int = 384
    rpm: int = 600

    @classmethod
    def of(cls, reply: Reply) -> Self:
        fields = reply.fields()
        try:
            found = cls(fields["MODL"], *(int(fields[key]) for key in _NUMBERS))
        except (KeyError, ValueError) as error:
            raise ScipError(f"its parameters lack a number: {error}") from None
        if min(found.steps_per_turn, found.rpm) <= 0 or not 0 <= found.first <= found.last <= 9999:
            raise ScipError(f"its parameters make no sense: {found}")
        return found

    def lines(self) -> Iterable[bytes]:
        pairs = zip(("MODL", *_NUMBERS), vars(self).values(), strict=True)
        return (f"{key}:{value}".encode() for key, value in pairs)

    def metres(self, values: NDArray[np.int64]) -> NDArray[np.float64]:
        """As in ROS's REP 117: inf for no object, -inf for one too near, and NaN for an error."""
        ranges = values / 1000
        ranges[values > self.farthest_mm] = np.inf
        ranges[values < self.nearest_mm] = -np.inf
        ranges[values < FIRST_DISTANCE_MM] = np.nan
        for series, meanings in _ERROR_CODES.items():
            if any(name in self.model for name in series):
                for code, meaning in meanings.items():
                    ranges[values == code] = meaning
        return ranges

    @property
    def step_rad(self) -> float:
        return tau / self.steps_per_turn

    @property
    def period_s(self) -> float:
        return 60 / self.rpm


_NUMBERS = ("DMIN", "DMAX", "ARES", "AMIN", "AMAX", "AFRT", "SCAN")


class ReplySplitter:
    """Cuts bytes that come in any pieces into replies, each of which ends in an empty line."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        *whole, rest = (self._rest + data).split(b"\n\n")
        self._rest = rest[-MAX_REPLY_BYTES:]
        return [reply.lstrip(b"\n") for reply in whole if reply.strip(b"\n")]


class StampClock:
    """Turns a sensor's time stamps into the host's time.

    A scan never comes early, so the one that came soonest after its stamp gives the offset. That
    may creep, as two crystals do.
    """

    def __init__(self) -> None:
        self._last: tuple[int, float] | None = None

    def earliest_arrival(self, stamp_ms: int, arrived: float) -> float:
        """When the scan would have come, had nothing held it up."""
        if self._last is not None:
            passed = (stamp_ms - self._last[0]) % CLOCK_WRAP_MS / 1000
            arrived = min(arrived, self._last[1] + passed * (1 + _MAX_DRIFT))
        self._last = stamp_ms, arrived
        return arrived
