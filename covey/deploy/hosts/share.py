"""Runs one machine's share of a plan, in step with the other machines."""

import dataclasses
import functools
import time

import trio

from covey.deploy.hosts.fleet import Fleet
from covey.deploy.hosts.mesh import FIRST_SAMPLES, REFUSED, SILENT_S, HostState, Mesh, Peer
from covey.deploy.launcher import SLOW_START_S, Launcher, Run
from covey.runtime.clock_sync import PING_NS
from covey.runtime.coordinator import Onlooker
from covey.runtime.live.addresses import Network
from covey.runtime.live.control import Addresses
from covey.runtime.plan import Plan
from covey.runtime.reports import NO_LIFE, BadInput, Roster, Standing
from covey.runtime.result import Result
from covey.runtime.stops import Stops

LISTEN_S = 1.0
TROUBLE_S = 1.5
"""A host that cannot work with another waits this long, so that the other finds out too."""
PARTING_S = 1.0
SLOW_S = 120.0


class ShareLauncher(Launcher):
    """No machine is in charge. The first begins the run when all are ready, and whoever comes
    later takes the time from those that are going. A host that is meant to join later never
    begins by itself, so it knows the team's emergency stops before anything runs on it.
    """

    def __init__(self, plan: Plan, onlooker: Onlooker, run: Run, fleet: Fleet, secret: str) -> None:
        host = [known.name for known in fleet.hosts].index(run.host)
        super().__init__(plan, onlooker, run, fleet.share(host))
        self._fleet, self._host, self._secret = fleet, host, secret
        self._mesh = Mesh(fleet, host, secret, self._changes.notify)
        self._whereabouts = (self._mesh.addresses, fleet)
        self._peers = list(self._mesh.peers.values())
        self._late, self._met = fleet.hosts[host].late, set[int]()
        self._told: set[str] = set()
        self._silent: set[str] = set()
        self._troubled_at: float | None = None
        self._steered_ns = 0
        self._leaving = self.attended = self.dismissed = False

    async def run(self) -> Result:
        try:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._mesh.run)
                nursery.start_soon(self._changes.until, self._keep_in_step)
                result = await super().run()
                await self._leave()
                nursery.cancel_scope.cancel()
        finally:
            self._mesh.close()
        facts: dict[str, object] = {"reached": True, "began": self._epoch_ns is not None}
        if followed := next((peer for peer in self._peers[: self._host] if peer.clock), None):
            facts["clock_offset_s"] = -followed.clock.offset_ns / 1e9
            facts["clock_error_s"] = followed.clock.error_ns / 1e9
            facts["clock_reference"] = followed.name
        result.hosts[self._fleet.hosts[self._host].name] = facts
        return result

    @property
    def attended_elsewhere(self) -> bool:
        return any(peer.state.attended for peer in self._present())

    def _network(self, process: int) -> Network:
        return self._mesh.fleet.for_process(process, self._secret, self._mesh.addresses)

    def _hosts(self) -> tuple[str, ...]:
        return tuple(self._fleet.hosts[host].name for host in self._fleet.host_of)

    def _is_over_for_all(self) -> bool:
        timed_out = self._now() >= (self._plan.duration or float("inf"))
        return bool(self.coordinator.verdict or timed_out or self.dismissed)

    def _conclude(self) -> None:
        for host, peer in self._mesh.peers.items() if self.supervisor.going else ():
            for process in () if peer.last or peer.late else self._fleet.share(host):
                cause = f"it never started, as far as {self._run.host} heard from {peer.name}"
                self.coordinator.process_unresponsive(process, cause)
        super()._conclude()

    def _present(self, within_s: float = SILENT_S) -> list[Peer]:
        return [peer for peer in self._peers if peer.silent_s < within_s]

    async def _before_processes(self) -> None:
        """If the run is already going, learn its time and our last lives first."""
        await self._changes.until(
            lambda: all(len(p.clock) >= FIRST_SAMPLES for p in self._peers), LISTEN_S
        )
        if any(peer.state.epoch_ns is not None for peer in self._peers):
            await self._changes.until(lambda: self._epoch_ns is not None, SILENT_S)

    def give_up_joining(self) -> None:
        if self._late and self._epoch_ns is None:
            self.coordinator.end("the run ended before this host had joined")

    def _abandoned(self) -> bool:
        unjoined = self._late and self._epoch_ns is None
        return self.coordinator.over if unjoined else super()._abandoned()

    def _may_begin(self) -> bool:
        if self._epoch_ns is not None or self._late:
            return self._epoch_ns is not None
        waited_s = trio.current_time() - self._began_at
        peers = [peer for peer in self._peers if not peer.late]
        missing = [p.name for p in peers if not (p.state.ready and len(p.clock) >= FIRST_SAMPLES)]
        absent = ", ".join(p.name for p in peers if not p.last)
        if absent and waited_s > SLOW_START_S / 5:
            self._tell_once(f"waiting up to {self._fleet.wait_s:g} s for {absent}")
        # A host that is there but not ready may just be compiling.
        all_there = all(peer.silent_s < SILENT_S for peer in peers)
        patience_s = self._fleet.wait_s + (SLOW_S if all_there else 0)
        if waited_s > patience_s and missing:
            self._tell_once(f"beginning without {', '.join(missing)}, which may join later")
            return True
        first = all(host.late for host in self._fleet.hosts[: self._host])
        return first and not missing and not self._unready()

    def _tell_once(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            self._onlooker.notice(text)

    def _keep_in_step(self) -> bool:
        coordinator, states = self.coordinator, [peer.state for peer in self._peers]
        dead = tuple(entry for state in states for entry in state.roster.dead)
        stopped = tuple(robot for state in states for robot in state.roster.stopped)
        standings = tuple(standing for peer in self._present() for standing in peer.state.standings)
        absent = self._absent_abroad()
        dead += tuple((process, NO_LIFE) for process in absent)
        coordinator.hear_of(Roster(dead, stopped), standings + self._vouch_for(absent))
        self._share_controls()
        self._tell_addresses()
        for robot in set(stopped) & set(self._plan.essential):
            coordinator.end(f"{robot} was stopped", clean=False)
        for peer in self._peers:
            if peer.state.dismissed and not self._signals:
                self.dismissed = True
                self.interrupt(by_hand=True)
            if peer.state.verdict:
                coordinator.take(peer.state.verdict)
            for process, life in peer.last.earlier_lives if peer.last else ():
                self.supervisor.outlive(process, life)
        self._steer_clock()
        self._watch_peers()
        own = coordinator.own_roster
        lives = tuple(self.supervisor.lives.items())
        gone = tuple((dict(lives) | dict.fromkeys(own.absent, NO_LIFE)).items())
        self._mesh.say(
            HostState(
                ready=not self._unready(),
                epoch_ns=self._epoch_ns,
                roster=Roster(gone, own.stopped) if self._leaving else own,
                lives=lives,
                verdict=coordinator.verdict,
                over=coordinator.over,
                stops=coordinator.roster.controls.stops,
                suspension=None if self._leaving else self._suspension,
                standings=tuple(map(coordinator.standing, self._share)) if self._is_kept() else (),
                attended=self.attended,
                dismissed=self.dismissed,
                drained=self._leaving or (coordinator.over and self._drained_here()),
                met=tuple(sorted(self._met)),
            )
        )
        return False

    def _absent_abroad(self) -> list[int]:
        """The processes of the hosts that are to join later, and that nobody has heard yet."""
        for host, peer in self._mesh.peers.items():
            self._met.update((host, *peer.state.met) if peer.last else ())
        return [
            process
            for process in self._plan.latecomers
            if (host := self._fleet.host_of[process]) != self._host and host not in self._met
        ]

    def _vouch_for(self, absent: list[int]) -> tuple[Standing, ...]:
        """They cannot move before they know of a hold, unless they have joined out of our sight.

        They may join through any host, so a stop counts only once every host has said it too.
        """
        if not absent or self.supervisor.rejoined or self._saved.after_crash:
            return ()
        for host, peer in self._mesh.peers.items():
            if peer.silent_s >= SILENT_S and (host in self._met or not peer.late):
                return ()
        controls = self.coordinator.roster.controls
        stops = controls.stops.active
        unheard = {n for n in stops for p in self._present() if n not in p.state.stops.active}
        confirmed = tuple(n for n in controls.holds if n not in unheard)
        return tuple(Standing(process, stops, confirmed, absent=True) for process in absent)

    def _share_controls(self) -> None:
        controls = self.coordinator.roster.controls
        stops = functools.reduce(Stops.merged, (p.state.stops for p in self._peers), controls.stops)
        suspensions = (self._suspension, *(peer.state.suspension for peer in self._peers))
        suspension = max((number for number in suspensions if number is not None), default=None)
        if (stops, suspension) != (controls.stops, controls.suspension):
            self.coordinator.steer(
                dataclasses.replace(controls, stops=stops, suspension=suspension)
            )

    def _steer_suspension(self) -> None:
        """Going on overrules a host that was suspended too and is silent now."""
        for peer in self._peers if self._suspension is None else ():
            if peer.last:
                state = dataclasses.replace(peer.state, suspension=None)
                peer.last = dataclasses.replace(peer.last, state=state)
        self._share_controls()

    def _tell_addresses(self) -> None:
        if (self._mesh.addresses, self._mesh.fleet) != self._whereabouts:
            self._whereabouts = (self._mesh.addresses, self._mesh.fleet)
            self.supervisor.tell_all(Addresses(self._network(self._share[0]).peers))

    def hear_of_hosts(self, fleet: Fleet) -> None:
        for index in self._mesh.peers:
            self._mesh.hear_of(index, fleet.hosts[index])

    def _steer_clock(self) -> None:
        if self._epoch_ns is not None and time.monotonic_ns() - self._steered_ns < PING_NS:
            return
        self._steered_ns, epoch_ns, following = time.monotonic_ns(), self._epoch_ns, False
        for index, peer in self._mesh.peers.items():
            theirs = peer.state.epoch_ns
            if theirs is not None and peer.silent_s < SILENT_S and len(peer.clock) >= FIRST_SAMPLES:
                epoch_ns = peer.clock.steer(epoch_ns, theirs, index < self._host and not following)
                following = True
        if epoch_ns is not None and epoch_ns != self._epoch_ns:
            self._set_epoch(epoch_ns)

    def _watch_peers(self) -> None:
        for address in self._mesh.refused:
            self._tell_once(f"refused a connection from {address}, whose key is not listed")
        silent = {p.name for p in self._peers if p.last and p.silent_s > SILENT_S}
        for name in sorted(silent ^ self._silent) if not self.coordinator.over else ():
            news = "has fallen silent" if name in silent else "is back"
            self._onlooker.notice(f"{self._now():.1f} s: host {name} {news}")
        self._silent = silent
        troubles = []
        for peer in (peer for peer in self._peers if peer.trouble):
            if self._late and peer.trouble == REFUSED:
                self._tell_once(f"waiting for host {peer.name} to learn our key")
            elif peer.late:  # It must not keep the others from beginning.
                self._tell_once(f"host {peer.name}: {peer.trouble}")
            else:
                troubles.append(f"host {peer.name}: {peer.trouble}")
        if not troubles:
            self._troubled_at = None
        elif self._epoch_ns is not None:
            self._tell_once(troubles[0])
        elif self._troubled_at is None:
            self._troubled_at = trio.current_time()
        elif trio.current_time() - self._troubled_at > TROUBLE_S:
            self.coordinator.take(BadInput(troubles[0]))

    def _drained_elsewhere(self) -> bool:
        """What they sent us must arrive too, unless we alone are leaving."""
        together = not self._signals and self.coordinator.result.bad_input is None
        present = self._present(PARTING_S)
        return all(
            p.state.drained
            for p in present
            if p.state.over or (together and self.coordinator.verdict)
        )

    async def _leave(self) -> None:
        """Say that our processes are gone, and see that a verdict has been heard."""
        self._leaving = True
        self._keep_in_step()
        await trio.sleep(0.05)
        if self.coordinator.verdict and not self._signals:
            await self._changes.until(
                lambda: all(p.state.verdict for p in self._present()), 2 * PARTING_S
            )
