"""The machines of one run, and the ports and keys by which they meet."""

import dataclasses
import hashlib
import ipaddress
import socket
from collections.abc import Iterator, Mapping

import covey
from covey.deploy.deployment import Deployment
from covey.deploy.layout import LOCALHOST
from covey.errors import InputError
from covey.messages.codec import encode
from covey.messages.declare import message
from covey.runtime.live.addresses import FarPeer, Network
from covey.runtime.plan import Plan


@message
class Host:
    name: str
    address: str = ""
    key: str = ""
    """Of a `late` host it may be empty, until that has been met."""
    late: bool = False
    """All its processes join later, so nobody waits for it."""


@message
class Fleet:
    """From `port` up there is one for each host's launcher, then one for each process."""

    hosts: tuple[Host, ...]
    host_of: tuple[int, ...]
    port: int
    wait_s: float
    tag: bytes

    def share(self, host: int) -> list[int]:
        return [process for process, place in enumerate(self.host_of) if place == host]

    def port_problems(self, host: int) -> Iterator[str]:
        """To be called on that host. One that is alone needs no ports."""
        ports = [self.port + host, *map(self._port_of, self.share(host))]
        return filter(None, map(_port_problem, ports if len(self.hosts) > 1 else ()))

    def _port_of(self, process: int) -> int:
        return self.port + len(self.hosts) + process

    def _listening_address(self, host: int) -> str:
        """Loopback if that is all that is needed. Else any, as the Wi-Fi may come up later."""
        if all(is_loopback(known.address) for known in self.hosts):
            own = self.hosts[host].address
            return "127.0.0.1" if own == LOCALHOST else own
        return "::" if any(":" in known.address for known in self.hosts) else "0.0.0.0"

    def for_launcher(self, host: int, secret: str, addresses: Mapping[int, str]) -> Network:
        """`addresses` are those that the other hosts have now, in numbers."""
        peers = [
            FarPeer(index, addresses[index], self.port + index, other.key)
            for index, other in enumerate(self.hosts)
            if index != host
        ]
        return Network(self._listening_address(host), self.port + host, secret, tuple(peers), b"")

    def for_process(self, process: int, secret: str, addresses: Mapping[int, str]) -> Network:
        host = self.host_of[process]
        peers = [
            FarPeer(index, addresses[place], self._port_of(index), self.hosts[place].key)
            for index, place in enumerate(self.host_of)
            if place != host
        ]
        address = self._listening_address(host)
        return Network(address, self._port_of(process), secret, tuple(peers), self.tag)


def is_loopback(address: str) -> bool:
    try:
        return ipaddress.ip_address(address).is_loopback
    except ValueError:
        return address == LOCALHOST


def fingerprint(plan: Plan, salt: str = "") -> bytes:
    """The same on all machines that run the same deployment, settings, types and Covey."""
    policy = dataclasses.replace(plan.supervision, watchdog=True)  # One host may be debugged.
    text = encode(dataclasses.replace(plan, name="", folder="", duration=None, supervision=policy))
    return hashlib.sha256(f"{covey.__version__} {salt} ".encode() + text).digest()[:8]


def outline_fleet(deployment: Deployment, token: str = "") -> Fleet:
    """As far as the deployment says: with no keys yet, and only the addresses that it gives."""
    layout, plan, label = deployment.layout, deployment.plan, deployment.document.label
    places = [layout.hosts.get(process, LOCALHOST) for process in plan.processes]
    names = list(dict.fromkeys(places))
    if layout.machines.port + len(names) + len(places) > 2**16:
        raise InputError(f"{label}: machines.port leaves too few ports above it")
    addresses = {name: table.address or "" for name, table in layout.host_tables.items()}
    awaited = {place for index, place in enumerate(places) if index not in plan.latecomers}
    hosts = tuple(Host(name, addresses.get(name, ""), late=name not in awaited) for name in names)
    host_of = tuple(map(names.index, places))
    return Fleet(
        hosts, host_of, layout.machines.port, layout.machines.wait_s, fingerprint(plan, token)
    )


def _port_problem(port: int) -> str | None:
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            probe.bind(("", port))  # It never listens.
        except OSError as error:
            return f"port {port} cannot be used: {error.strerror}. Free it, or change machines.port"
    return None


def fleet_as_seen(
    outline: Fleet, hellos: list[dict[str, str]], keys: list[str], host: int
) -> Fleet:
    """Unless the deployment says otherwise, a host's address is the one that SSH arrived at, and
    the operator's is the one that SSH came from.
    """
    clients = [hello["client"] for hello in (hellos[host], *hellos) if hello["client"]]
    hosts = []
    for known, hello, key in zip(outline.hosts, hellos, keys, strict=True):
        found = hello["address"] or known.name.rpartition("@")[2]
        if known.name == LOCALHOST:
            found = next(iter(clients), "127.0.0.1")
        hosts.append(Host(known.name, known.address or found, key, known.late))
    return dataclasses.replace(outline, hosts=tuple(hosts))
