"""What the operator's machine starts on each host, and talks to on its standard streams."""

import contextlib
import dataclasses
import json
import os
import platform
import shutil
import socket
import sys
import time
from pathlib import Path
from typing import IO

import trio

import covey
from covey.deploy import state
from covey.deploy.attach.protocol import Halt
from covey.deploy.bundle import unpack_bundle
from covey.deploy.children import private_folder
from covey.deploy.deployment import import_from
from covey.deploy.hosts import keys, protocol
from covey.deploy.hosts.fleet import Fleet
from covey.deploy.hosts.inspection import find_problems
from covey.deploy.hosts.protocol import Done, Said
from covey.deploy.hosts.relay import relay, relay_viewer
from covey.deploy.hosts.run_folders import claim, last_lives, run_folder, running_agent, stop_team
from covey.deploy.hosts.share import ShareLauncher
from covey.deploy.launcher import Launcher, Run
from covey.deploy.layout import LOCALHOST
from covey.errors import InputError, MessageError
from covey.folders import expand_home
from covey.messages.codec import decode, encode
from covey.runtime.coordinator import Onlooker
from covey.runtime.live.control import Channel
from covey.runtime.reports import Progress

MAX_BACKLOG = 2000
"""Lines beyond this many are dropped while the operator is out of reach."""
CHUNK_BYTES = 2**20
LONGEST_LINE = 10_000


class Agent(Onlooker):
    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._inspect: protocol.Inspect | None = None
        self._folder: Path | None = None
        self._files = Path()
        self._lock: IO[str] | None = None
        self._launcher: Launcher | None = None
        self._outcome: protocol.Outcome | None = None
        self._plays_on = self._insisted = self._suspended = False
        self._heard_at, self._now = trio.current_time(), 0.0

    def time_passed(self, now: float) -> None:
        self._now = now

    def progress(self, fraction: float, note: str) -> None:
        if not self._channel.backlog:
            self._channel.send(Progress(fraction, note))

    def notice(self, text: str, detail: str = "") -> None:
        for line in detail.splitlines():
            self.relay(line)
        self.relay(text, notice=True)

    def relay(self, line: str, notice: bool = False) -> None:
        if self._channel.backlog < MAX_BACKLOG:
            self._channel.send(Said(line, notice))

    async def serve(self) -> None:
        """Until the operator hangs up, and any run that was started has ended."""
        try:
            async with trio.open_nursery() as self._nursery:
                await self._attend(self._channel)
        finally:
            self._tidy()

    async def _attend(self, channel: Channel) -> None:
        while (request := await channel.receive()) is not None:
            self._heard_at = trio.current_time()
            match request:
                case protocol.Start() if self._outcome:
                    channel.send(self._outcome)
                case protocol.Start(fleet) | protocol.Introduce(fleet) if self._launcher:
                    if isinstance(self._launcher, ShareLauncher):
                        self._launcher.hear_of_hosts(fleet)
                    with contextlib.suppress(InputError):  # This run does not need them on disk.
                        _remember_keys(fleet)
                case protocol.TooLate() if isinstance(self._launcher, ShareLauncher):
                    self._launcher.give_up_joining()
                case protocol.Rejoin() if self._launcher:
                    self._take_up(channel)
                case protocol.Start():
                    await self._nursery.start(self._run, request)
                case protocol.Rejoin():
                    await self._rejoin(request)
                case protocol.Attach(team):
                    await relay_viewer(channel, team)
                case protocol.Interrupt():
                    self._interrupt(insist=True)
                case Halt(stop):
                    if self._launcher:
                        self._launcher.halt(stop)
                case protocol.Suspend(on):
                    self._suspended = on
                    self._nursery.start_soon(self._suspend, on)
                case protocol.Farewell() if self._folder:
                    (self._folder / "outcome").unlink(missing_ok=True)
                case protocol.Heartbeat() | protocol.Introduce() | protocol.TooLate():
                    pass
                case _:
                    channel.send(await self._answer(request))
        if channel is self._channel and not self._plays_on:
            self._interrupt()

    async def _rejoin(self, request: protocol.Rejoin) -> None:
        """Lead the operator to the agent that runs the share, or to what that has left."""
        if running := running_agent(folder := run_folder(request.token, request.host)):
            with contextlib.suppress(OSError):
                other = Channel(await trio.open_unix_socket(running["socket"]), protocol.TYPES)
                other.send(request)
                await relay(self._channel, other, protocol.TYPES)
                await self._channel.close()
                return
        with contextlib.suppress(OSError, MessageError):
            self._outcome = decode(protocol.Outcome, (folder / "outcome").read_bytes())
            self._folder = folder
        self._channel.send(Done("ended" if self._outcome else ""))

    async def _let_in(self, listener: trio.SocketListener) -> None:
        async def attend(stream: trio.SocketStream) -> None:
            channel = Channel(stream, protocol.TYPES)
            async with stream, trio.open_nursery() as nursery:
                nursery.start_soon(channel.keep_sending)
                await self._attend(channel)
                nursery.cancel_scope.cancel()

        async with listener:
            while True:
                self._nursery.start_soon(attend, await listener.accept())

    def _take_up(self, channel: Channel) -> None:
        """The operator has come by a new connection, and the old one no longer counts."""
        old, self._channel, self._suspended = self._channel, channel, False
        self._nursery.start_soon(old.close)
        self._nursery.start_soon(self._suspend, False)
        channel.send(Done("running"))

    async def _suspend(self, on: bool) -> None:
        if self._launcher and not self._outcome:
            await self._launcher.suspend(on)
        self._channel.send(protocol.Suspend(self._suspended))

    def _interrupt(self, insist: bool = False) -> None:
        """Only the operator's own second Ctrl-C cuts the orderly stop short."""
        if isinstance(self._launcher, ShareLauncher):
            self._launcher.dismissed |= insist
        if self._launcher and (not self._launcher.interrupted or (insist and self._insisted)):
            self._launcher.interrupt(by_hand=insist)
        self._insisted |= insist

    def _tidy(self) -> None:
        """A log that was not collected stays behind, and so does whatever the actors wrote."""
        if not self._folder or running_agent(self._folder):  # Another may have taken it up.
            return
        for name, data in self._inspect.bundle.files if self._inspect else ():
            with contextlib.suppress(OSError):
                if (file := self._folder / "files" / name).read_bytes() == data:
                    file.unlink()
        for path in sorted(self._folder.rglob("*"), reverse=True):
            if path.suffix == ".pyc" or path.name == "agent":
                path.unlink()
            with contextlib.suppress(OSError):
                path.rmdir()
        with contextlib.suppress(OSError):
            self._folder.rmdir()

    async def _answer(self, request: object) -> object:
        try:
            match request:
                case protocol.Inspect():
                    return self._look(request)
                case protocol.Install():
                    return self._install(request)
                case protocol.Fetch(token, host):
                    return await self._hand_over(run_folder(token, host))
                case protocol.Discard() if self._folder:
                    shutil.rmtree(self._folder / "parts", ignore_errors=True)
                case protocol.StopTeam(name):
                    return Done(await stop_team(name))
                case protocol.AskKey(host):
                    return Done(keys.own_keys(host)[0])
                case protocol.AskTime():
                    return Done(repr(time.time()))
        except InputError as error:
            return protocol.Refusal(str(error))
        except OSError as error:
            return protocol.Refusal(f"{error.filename or 'the disk'}: {error.strerror}")
        return Done()

    def _look(self, request: protocol.Inspect) -> protocol.Findings:
        name = request.fleet.hosts[request.host].name
        self._inspect, self._folder = request, run_folder(request.token, name)
        files = self._files = self._folder / "files"
        unpack_bundle(request.bundle, files)
        if name == LOCALHOST:  # The operator's own machine has the originals.
            self._files = Path(request.plan.folder)
            import_from(self._files)
        import_from(files)
        problems = tuple(find_problems(request.plan, request.fleet, request.host, self._files))
        return protocol.Findings(keys.own_keys(name)[0], problems, shutil.disk_usage(files).free)

    def _install(self, request: protocol.Install) -> Done:
        assert self._inspect is not None
        _remember_keys(request.fleet)
        folder = state.state_folder("teams") / Path(request.unit_name).stem
        shutil.rmtree(folder, ignore_errors=True)
        unpack_bundle(self._inspect.bundle, folder)
        config = Path(os.environ.get("XDG_CONFIG_HOME") or expand_home("~/.config"))
        unit = config / "systemd" / "user" / request.unit_name
        unit.parent.mkdir(parents=True, exist_ok=True)
        unit.write_text(request.unit)
        # This link is all that `systemctl --user enable` makes, and it needs no running session.
        wanted = unit.parent / "default.target.wants" / unit.name
        wanted.parent.mkdir(exist_ok=True)
        wanted.unlink(missing_ok=True)
        wanted.symlink_to(unit)
        return Done(str(unit))

    async def _hand_over(self, folder: Path) -> Done:
        if running_agent(folder):
            raise InputError("the team is still running there; `covey stop` ends it")
        self._folder = folder
        for part in sorted(folder.glob("parts/*.mcap")):
            with part.open("rb") as file:
                while data := file.read(CHUNK_BYTES):
                    self._channel.send(protocol.Chunk(part.name, data))
                    await self._channel.flushed()
        return Done()

    async def _run(
        self, start: protocol.Start, task_status: trio.TaskStatus[None] = trio.TASK_STATUS_IGNORED
    ) -> None:
        self._plays_on = start.plays_on
        with private_folder() as sockets, socket.socket(socket.AF_UNIX) as door:
            try:
                door.bind(str(sockets / "agent"))
                door.listen()
                self._launcher = launcher = self._make_launcher(start, door.getsockname())
            except (InputError, OSError) as error:
                self._channel.send(protocol.Refusal(str(error)))
                task_status.started()
                return
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._keep_in_touch, launcher, start.silence_s)
                nursery.start_soon(
                    self._let_in, trio.SocketListener(trio.socket.from_stdlib_socket(door))
                )
                task_status.started()
                result = await launcher.run()
                nursery.cancel_scope.cancel()
            text, tallies = json.dumps(dataclasses.asdict(result)), launcher.coordinator.tallies
            outcome = protocol.Outcome(text, tuple(tallies), launcher.left)
            assert self._folder is not None
            if not outcome.left:  # An operator who has missed it must not start the share again.
                with contextlib.suppress(OSError):
                    (self._folder / "outcome").write_bytes(encode(outcome))
        if self._lock:
            self._lock.close()
        self._tidy()
        if (self._folder / "files").exists():
            self.notice(f"the files that actors wrote stay in {self._folder / 'files'}")
        await trio.sleep(0.02)  # For the processes' last lines to be relayed.
        self._outcome = outcome
        self._channel.send(outcome)

    def _make_launcher(self, start: protocol.Start, door: str) -> Launcher:
        assert self._inspect is not None
        assert self._folder is not None
        folder, fleet, name = self._folder, start.fleet, start.fleet.hosts[self._inspect.host].name
        plan = dataclasses.replace(self._inspect.plan, folder=str(self._files))
        _remember_keys(fleet)
        os.environ.update(start.environment)
        self._lock = claim(folder, plan.name, door)
        parts = None if start.header is None else folder / "parts"
        if parts:
            parts.mkdir(exist_ok=True)
        run = Run(self._inspect.token, fleet.tag, name, parts, start.header or ())
        if len(fleet.hosts) == 1:
            launcher = Launcher(plan, self, run)
        else:
            launcher = ShareLauncher(plan, self, run, fleet, keys.own_keys(name)[1])
        if start.elapsed_s is not None:
            launcher.rejoin(start.elapsed_s, last_lives(folder, dict(start.lives)))
        return launcher

    async def _keep_in_touch(self, launcher: Launcher, silence_s: float) -> None:
        vouched_at = self._heard_at
        while self._plays_on or trio.current_time() - max(self._heard_at, vouched_at) < silence_s:
            vouched = self._suspended
            if isinstance(launcher, ShareLauncher):
                heard = trio.current_time() - self._heard_at < 4 * protocol.HEARTBEAT_S
                launcher.attended = heard or self._suspended
                vouched |= launcher.attended_elsewhere
            vouched_at = trio.current_time() if vouched else vouched_at
            if not self._channel.backlog:
                lives = tuple(launcher.supervisor.lives.items())
                self._channel.send(protocol.Heartbeat(self._now, lives))
            await trio.sleep(protocol.HEARTBEAT_S)
        self._interrupt()
        await self._channel.close()


def _remember_keys(fleet: Fleet) -> None:
    for host in fleet.hosts:
        if host.key:
            keys.remember_key(host.name, host.key)


async def _relay_output(descriptor: int, agent: Agent) -> None:
    rest = b""
    async for data in trio.lowlevel.FdStream(descriptor):
        *lines, rest = (rest + data).split(b"\n")
        if len(rest) > LONGEST_LINE:
            lines, rest = [*lines, rest], b""
        for line in lines:
            agent.relay(line.decode(errors="replace"))


async def _main() -> None:
    # The standard streams become the channel, and all that is printed from here on is relayed.
    inward, outward = os.dup(0), os.dup(1)
    printed, printing = os.pipe()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(printing, 1)
    os.dup2(printing, 2)
    client, _, server, *_ = [*os.environ.get("SSH_CONNECTION", "").split(), "", "", ""]
    hello = {"version": covey.__version__, "python": platform.python_version()}
    hello |= {"executable": sys.executable, "client": client, "address": server}
    os.write(outward, b"\n" + protocol.GREETING + json.dumps(hello).encode() + b"\n")
    stream = trio.StapledStream(trio.lowlevel.FdStream(outward), trio.lowlevel.FdStream(inward))
    channel = Channel(stream, protocol.TYPES)
    agent = Agent(channel)
    async with trio.open_nursery() as nursery:
        nursery.start_soon(channel.keep_sending)
        nursery.start_soon(_relay_output, printed, agent)
        await agent.serve()
        with trio.move_on_after(0.5):
            await channel.flushed()
        nursery.cancel_scope.cancel()


def main() -> None:
    standard_error = os.dup(2)
    try:
        trio.run(_main)
    finally:  # So that a crash is seen.
        os.dup2(standard_error, 2)
