"""`covey run --host`: one machine joins the others by itself, with no operator."""

import contextlib
import dataclasses
import time

import trio

from covey.deploy.deployment import Deployment
from covey.deploy.hosts import keys, protocol
from covey.deploy.hosts.fleet import Fleet, Host, is_loopback, outline_fleet
from covey.deploy.hosts.share import ShareLauncher
from covey.deploy.hosts.ssh import connect, route_to
from covey.deploy.launcher import Run
from covey.deploy.layout import LOCALHOST
from covey.errors import InputError, suggest
from covey.runtime.coordinator import Onlooker
from covey.runtime.result import Result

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
    trio.run(_gather_keys, deployment, [h.name for h in outline.hosts if not h.late], onlooker)
    hosts = (
        Host(host.name, addresses[host.name], keys.known_key(host.name) or "", host.late)
        for host in outline.hosts
    )
    return dataclasses.replace(outline, hosts=tuple(hosts)), secret


class LoneLauncher(ShareLauncher):
    """With no operator to introduce them, it asks for the keys of latecomers itself."""

    def __init__(
        self, deployment: Deployment, onlooker: Onlooker, run: Run, fleet: Fleet, secret: str
    ) -> None:
        super().__init__(deployment.plan, onlooker, run, fleet, secret)
        self._deployment = deployment

    async def run(self) -> Result:
        async with trio.open_nursery() as nursery:
            for index, host in enumerate(self._fleet.hosts):
                if not host.key and host.name != LOCALHOST:
                    nursery.start_soon(self._learn_key, index, host)
            result = await super().run()
            nursery.cancel_scope.cancel()
        return result

    async def _learn_key(self, index: int, host: Host) -> None:
        key = await _keep_asking(self._deployment, host.name)
        self._mesh.hear_of(index, dataclasses.replace(host, key=key))


async def _keep_asking(deployment: Deployment, name: str) -> str:
    """Until that host gives its public key, which is kept."""
    while True:
        with contextlib.suppress(InputError):
            async with connect(route_to(deployment, name)) as connection:
                answer = await connection.ask(protocol.AskKey(name), protocol.Done)
                keys.remember_key(name, answer.text)
            return answer.text
        await trio.sleep(ASK_EVERY_S)


async def _gather_keys(deployment: Deployment, names: list[str], onlooker: Onlooker) -> None:
    """Those that no earlier run handed out are asked for through SSH, which vouches for them."""

    def missing() -> list[str]:
        return [name for name in names if not keys.known_key(name)]

    began, told, wait_s = time.monotonic(), False, deployment.layout.machines.wait_s
    async with trio.open_nursery() as nursery:
        for name in missing():
            if name != LOCALHOST:
                nursery.start_soon(_keep_asking, deployment, name)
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
