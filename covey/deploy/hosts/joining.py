"""`covey run --host`: one machine joins the others by itself, with no operator."""

import contextlib
import dataclasses
import time

import trio

from covey.deploy.deployment import Deployment
from covey.deploy.hosts import keys, protocol
from covey.deploy.hosts.fleet import Fleet, Host, is_loopback, outline_fleet
from covey.deploy.hosts.ssh import connect, route_to
from covey.deploy.layout import LOCALHOST
from covey.errors import InputError, suggest
from covey.runtime.coordinator import Onlooker

ASK_EVERY_S = 10.0


def join_fleet(deployment: Deployment, name: str, onlooker: Onlooker) -> tuple[Fleet, str]:
    """The fleet, and this host's secret key. Raises InputError."""
    outline, label = outline_fleet(deployment), deployment.document.label
    names = [host.name for host in outline.hosts]
    if name not in names:
        raise InputError(f'{label}: no process is on the host "{name}".{suggest(name, names)}')
    for problem in outline.port_problems(names.index(name)):
        raise InputError(f"host {name}: {problem}")
    addresses = {
        host.name: host.address or route_to(deployment, host.name).hostname()
        for host in outline.hosts
    }
    if addresses.get(LOCALHOST) == LOCALHOST and not all(map(is_loopback, addresses.values())):
        raise InputError(
            f"{label}: the other machines cannot find the processes that have no host. "
            f"Give them one, or give hosts.{LOCALHOST}.address"
        )
    secret = keys.own_keys(name)[1]
    trio.run(_gather_keys, deployment, names, onlooker)
    hosts = (Host(other, addresses[other], keys.known_key(other) or "") for other in names)
    return dataclasses.replace(outline, hosts=tuple(hosts)), secret


async def _gather_keys(deployment: Deployment, names: list[str], onlooker: Onlooker) -> None:
    """Those that no earlier run handed out are asked for through SSH, which vouches for them."""

    def missing() -> list[str]:
        return [name for name in names if not keys.known_key(name)]

    async def keep_asking(name: str) -> None:
        while True:
            with contextlib.suppress(InputError):
                async with connect(route_to(deployment, name)) as connection:
                    answer = await connection.ask(protocol.AskKey(name), protocol.Done)
                    keys.remember_key(name, answer.text)
            await trio.sleep(ASK_EVERY_S)

    began, told, wait_s = time.monotonic(), False, deployment.layout.machines.wait_s
    async with trio.open_nursery() as nursery:
        for name in missing():
            if name != LOCALHOST:
                nursery.start_soon(keep_asking, name)
        with contextlib.suppress(InputError):  # A damaged key is reported below.
            while missing() and time.monotonic() - began < max(wait_s, ASK_EVERY_S):
                if time.monotonic() - began > 2 and not told:
                    told = True
                    onlooker.notice(f"waiting for the public key of {', '.join(missing())}")
                await trio.sleep(0.05)
        nursery.cancel_scope.cancel()
    if unknown := missing():
        raise InputError(
            f"host {unknown[0]}: its key is not known here, and SSH does not reach it. "
            "Hand keys out with one `covey run`, or with `covey export systemd --install`"
        )
