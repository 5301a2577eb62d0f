"""The base classes of everything that runs."""

from collections.abc import Callable
from typing import Any

from covey.runtime.abilities import Abilities
from covey.runtime.timers import Timer


class Actor(Abilities):
    """Handles one event at a time, each to its end.

    Annotated class attributes are parameters. State belongs in `start`; the runtime makes the
    object, and makes a new one after a failure. An actor must not read the clock, files, the
    network or global random state: that is a `Driver`'s work.
    """

    name: str
    """As in the deployment: "robot.actor"."""
    robot: str
    """The name of the robot that it belongs to."""
    restarted: bool
    """Whether this actor, or its process, has failed before in this run."""

    def check_parameters(self) -> None:
        """Raise ValueError if the parameters do not go together. Called before anything starts."""

    def start(self) -> None:
        """Set up the state. At the first start `now` is 0, however long this takes."""

    def on_stop(self) -> None:
        """The run is ending, or this robot is being stopped. A judge may still call `finish`.

        Motors have been handed "stop" by now. It has `supervision.stop_s` to return.
        """

    def on_parameters(self) -> None:
        """An operator has changed parameters, which already have their new values."""

    def on_missed(self, topic: str, count: int) -> None:
        """That many messages of a `keep="all"` input were dropped before the next one."""

    def on_peer_lost(self, robot: str) -> None:
        """A process of that robot has died or fallen silent, or the robot has been stopped."""

    def on_peer_back(self, robot: str) -> None:
        """A robot that was lost is there again."""

    def after(self, seconds: float, callback: Callable[[], object]) -> Timer:
        """Call back once, unless the timer is cancelled first."""
        return self._covey.timers.after(seconds, callback)

    def finish(self, success: bool = True, **figures: Any) -> None:
        """End the run. The first call counts, and messages already sent are still delivered.

        Figures are numbers, text, None, and lists and dicts of those.
        """
        self._covey.finish(success, figures)

    def show_progress(self, fraction: float, note: str = "") -> None:
        """Move the progress bar, if one is shown."""
        self._covey.in_own_thread(self._covey.effects.show_progress, float(fraction), note)


class Driver(Actor):
    """The one kind of actor that touches the outside world.

    Replay does not run it, but takes its outputs from the log. Its handlers work as any actor's.
    """

    @property
    def now(self) -> float:
        """Seconds since the run began, read from the clock at each call."""
        return self._covey.effects.clock_ns() / 1e9

    async def run(self) -> None:
        """Free Trio code, which may send at any time. It is cancelled when the run ends.

        Close devices in `finally`. In a simulation Trio's clock is the virtual one.
        """
