"""Filters the readings of an omnidirectional base."""

from covey import Actor, Output, on
from covey.missions.assembly.base_filter import BaseFilter
from covey.missions.assembly.messages import BaseReading, BaseState


class BaseTracker(Actor):
    """Answers each reading with the base's pose, and with how its wheels err."""

    state = Output(BaseState)

    def start(self) -> None:
        self.filter: BaseFilter | None = None

    @on("reading", keep="latest")
    def correct(self, reading: BaseReading) -> None:
        if self.filter is None:
            self.filter = BaseFilter(reading)
        else:
            self.filter.update(reading)
        self.state.send(self.filter.state)
