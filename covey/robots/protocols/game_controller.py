"""RoboCup GameController packets of versions 20, 19, 18 and 12, with their own field names."""

import math
import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

CONTROL_PORT = 3838
RETURN_PORT = 3939
NO_TEAM = 255

Packet = dict[str, Any]


class PacketError(ValueError):
    """`kind` is "foreign", "short" (or long), or "unknown" (a version or a code)."""

    def __init__(self, kind: str, cause: str) -> None:
        super().__init__(cause)
        self.kind = kind


class _Layout:
    """Little-endian fields with no padding. Each is a code, a layout, or (either, count)."""

    def __init__(self, **fields: "str | _Layout | tuple[str | _Layout, int]") -> None:
        self._fields = [
            (name, *field) if isinstance(field, tuple) else (name, field, 0)
            for name, field in fields.items()
        ]
        self.codes: str = "".join(
            (part if isinstance(part, str) else part.codes) * (count or 1)
            for _, part, count in self._fields
        )
        self.struct = struct.Struct(f"<{self.codes}")

    def build(self, values: Iterator[Any]) -> Packet:
        packet: Packet = {}
        for name, part, count in self._fields:
            if isinstance(part, _Layout):
                packet[name] = (
                    [part.build(values) for _ in range(count)] if count else part.build(values)
                )
            elif part[-1] == "s":
                packet[name] = next(values).rstrip(b"\0").decode("latin-1")
            else:
                packet[name] = [next(values) for _ in range(count)] if count else next(values)
        return packet

    def flatten(self, packet: Mapping[str, Any]) -> Iterator[Any]:
        """Whatever is left out is zero."""
        for name, part, count in self._fields:
            blank: Any = {} if isinstance(part, _Layout) else "" if part[-1] == "s" else 0
            items: Sequence[Any] = packet.get(name, ()) if count else [packet.get(name, blank)]
            for item in [*items, *[blank] * (count - len(items))]:
                if isinstance(part, _Layout):
                    yield from part.flatten(item)
                else:
                    yield item.encode("latin-1") if isinstance(item, str) else item


def _bytes(names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), "B")


def _since_18(competition: str, cards: str) -> _Layout:
    team = _Layout(
        **_bytes("teamNumber fieldPlayerColour goalkeeperColour goalkeeper score penaltyShot"),
        singleShots="H",
        messageBudget="H",
        players=(_Layout(**_bytes(f"penalty secsTillUnpenalised {cards}")), 20),
    )
    return _Layout(
        header="4s",
        **_bytes(f"version packetNumber playersPerTeam {competition}"),
        **_bytes("gamePhase state setPlay firstHalf kickingTeam"),
        secsRemaining="h",
        secondaryTime="h",
        teams=(team, 2),
    )


def _version_12() -> _Layout:
    player = _Layout(
        **_bytes("penalty secsTillUnpenalised warnings yellowCards redCards goalkeeper")
    )
    team = _Layout(
        **_bytes("teamNumber teamColour score penaltyShot"),
        singleShots="H",
        coachSequence="B",
        coachMessage="253s",
        coach=player,
        players=(player, 11),
    )
    return _Layout(
        header="4s",
        version="H",
        **_bytes("packetNumber playersPerTeam gameType state firstHalf kickOffTeam secondaryState"),
        secondaryStateInfo=("B", 4),
        dropInTeam="B",
        dropInTime="h",
        secsRemaining="h",
        secondaryTime="h",
        teams=(team, 2),
    )


_LAYOUTS = {
    "RGme": {
        20: _since_18("competitionType stopped", "cautions"),
        19: _since_18("competitionType stopped", "warnings cautions"),
        18: _since_18("competitionPhase competitionType", ""),
        12: _version_12(),
    },
    "RGrt": {
        4: _Layout(
            header="4s",
            **_bytes("version playerNum teamNum fallen"),
            pose=("f", 3),
            ballAge="f",
            ball=("f", 2),
        ),
        2: _Layout(header="4s", **_bytes("version team player message")),
    },
}


def decode_packet(data: bytes) -> Packet:
    """A control or a return packet. Raises PacketError."""
    if len(data) < 5:
        raise PacketError("short", f"a packet of {len(data)} bytes")
    versions = _LAYOUTS.get(data[:4].decode("latin-1"))
    if versions is None:
        raise PacketError("foreign", f"a packet that begins with {data[:4]!r}")
    if (layout := versions.get(data[4])) is None:
        raise PacketError("unknown", f"version {data[4]}")
    if len(data) != layout.struct.size:
        raise PacketError(
            "short", f"{len(data)} bytes, where version {data[4]} has {layout.struct.size}"
        )
    packet = layout.build(iter(layout.struct.unpack(data)))
    if packet["version"] != data[4]:
        raise PacketError("unknown", f"version {packet['version']}")
    return packet


def encode_packet(packet: Mapping[str, Any]) -> bytes:
    """Fields that are left out are zero. Raises ValueError for what the other end would reject."""
    layout = _LAYOUTS[packet["header"]][packet["version"]]
    values = list(layout.flatten(packet))
    if not all(math.isfinite(value) for value in values if isinstance(value, float)):
        raise ValueError("a GameController packet cannot hold NaN or infinity")
    if not 1 <= packet.get("playerNum", 1) <= 20:
        raise ValueError(f"a player's number is from 1 to 20, not {packet['playerNum']}")
    try:
        return layout.struct.pack(*values)
    except (struct.error, OverflowError) as error:
        raise ValueError(f"a value does not fit in a GameController packet: {error}") from None
