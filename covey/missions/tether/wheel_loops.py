"""The herdbot's own controller (Baillio 2009, 2.2.3)."""

from covey import Actor, NotNegative, Output, on
from covey.actors.controllers.pid import Pid
from covey.messages.motion import MotorPower, WheelSpeeds
from covey.messages.sensors import WheelEncoders
from covey.missions.tether.herdbot import FULL_SPEED_RAD_S, WHEEL_RADIUS_M

_LONGEST_STEP_S = 0.2


class WheelLoops(Actor):
    """Holds each wheel at its speed. With no orders or no encoder readings, the motors stop."""

    kp: NotNegative = 1.0
    """Power for each m/s of error."""
    ki: NotNegative = 5.0
    power = Output(MotorPower)

    def start(self) -> None:
        self.loops = Pid(self.kp, self.ki, limit=1.0), Pid(self.kp, self.ki, limit=1.0)
        self.wanted = WheelSpeeds()
        self.last: WheelEncoders | None = None

    @on("wheel_speeds")
    def order(self, speeds: WheelSpeeds) -> None:
        self.wanted = speeds
        if speeds == WheelSpeeds():
            self.power.send(MotorPower())
            for loop in self.loops:
                loop.reset()

    @on("encoders", keep="latest")
    def regulate(self, encoders: WheelEncoders) -> None:
        last, self.last = self.last, encoders
        if last is None or self.wanted == WheelSpeeds():
            return
        if not 0 < (seconds := encoders.time - last.time) <= _LONGEST_STEP_S:
            return
        turned = encoders.left - last.left, encoders.right - last.right
        left, right = (
            loop.update(
                wanted - angle * WHEEL_RADIUS_M / seconds,
                seconds,
                feedforward=wanted / (FULL_SPEED_RAD_S * WHEEL_RADIUS_M),
            )
            for loop, wanted, angle in zip(
                self.loops, (self.wanted.left, self.wanted.right), turned, strict=True
            )
        )
        self.power.send(MotorPower(left=left, right=right))
