"""The processes of a simulation that join later, each of which stands for a machine."""

from covey.runtime.clock_sync import PING_NS
from covey.runtime.sim.lives import Lives
from covey.runtime.sim.process import Surroundings
from covey.runtime.stops import Stops
from covey.runtime.timers import to_ns


def schedule_latecomers(around: Surroundings, machines: list[Lives]) -> None:
    """As live, one starts only when word from the team reaches it, with the stops that hold."""
    coordinator = around.coordinator

    def listen(late: Lives) -> None:
        if coordinator.is_absent(late.index) and not coordinator.over:
            around.loop.after(PING_NS / 1e9, listen, late)
            for other in (machine for machine in machines if not machine.off):
                around.network.call_across(other.index, late.index, hear, late, other.stops)

    def hear(late: Lives, stops: Stops) -> None:
        if coordinator.is_absent(late.index) and not coordinator.over:
            late.join(stops)

    for process, at_s in coordinator.plan.late:
        machines[process].stay_away()
        around.loop.scheduler.at(to_ns(at_s), listen, machines[process])
    coordinator.expect(coordinator.plan.latecomers)
