"""A course that tries each way of walking in turn."""

from dataclasses import dataclass
from typing import Annotated

from covey import Actor, Limits, Output, every, on
from covey.messages.soccer import BodyState, LegCommand, Move, Posture

SETTLING_S = 2.0
"""Of each stretch, for changing speed. The rest is measured."""

Seconds = Annotated[float, Limits(at_least=1, at_most=3600)]
Speed = Annotated[float, Limits(above=0, at_most=0.45)]


@dataclass(frozen=True)
class Stretch:
    """One order, held from `begins` to `ends`. The judge reports its speed as `figure`."""

    figure: str
    command: LegCommand
    begins: float
    ends: float


class OnCourse(Actor):
    """The timetable of the stretches, which both the robot and its judge go by."""

    speed_m_s: Speed = 0.45
    forward_s: Seconds = 30.0
    others_s: Seconds = 6.0

    def start(self) -> None:
        super().start()
        self.stretches: list[Stretch] = []
        begins = 0.5
        for figure, command in {
            "speed_m_s": LegCommand(forward=self.speed_m_s),
            "left_m_s": LegCommand(left=0.16),
            "backward_m_s": LegCommand(forward=-0.25),
            "right_m_s": LegCommand(left=-0.16),
            "turn_left_rad_s": LegCommand(turn=1.3),
            "turn_right_rad_s": LegCommand(turn=-1.3),
        }.items():
            ends = begins + SETTLING_S + (self.others_s if self.stretches else self.forward_s)
            self.stretches.append(Stretch(figure, command, begins, ends))
            begins = ends

    def stretch_at(self, time: float) -> Stretch | None:
        return next((s for s in self.stretches if s.begins <= time < s.ends), None)


class WalkingCourse(OnCourse):
    """Orders each stretch by the clock, and gets up after a fall."""

    legs = Output(LegCommand)

    def start(self) -> None:
        super().start()
        self.fallen = False

    @on("body", keep="latest")
    def feel(self, body: BodyState) -> None:
        self.fallen = body.posture is Posture.FALLEN

    @every(0.1)
    def order(self) -> None:
        if self.fallen:
            self.legs.send(LegCommand(move=Move.GET_UP))
        else:
            stretch = self.stretch_at(self.now)
            self.legs.send(stretch.command if stretch else LegCommand())
