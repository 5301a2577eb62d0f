"""The herdbot's own controller (Baillio 2009, 2.2.3)."""

from covey import Actor, NotNegative, Output, on
from covey.actors.controllers.pid import Pid
from covey.messages.motion import MotorPower, WheelSpeeds
from covey.messages.sensors import WheelEncoders
from covey.missions.tether.herdbot import FULL_SPEED_RAD_S, WHEEL_RADIUS_M

_LONGEST_STEP_S = 0.2
_FULL_SPEED_M_S = FULL_SPEED_RAD_S * WHEEL_RADIUS_M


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

        def power(loop: Pid, wanted: float, turned: float) -> float:
            error = wanted - turned * WHEEL_RADIUS_M / seconds
            return loop.update(error, seconds, feedforward=wanted / _FULL_SPEED_M_S)

        left = power(self.loops[0], self.wanted.left, encoders.left - last.left)
        right = power(self.loops[1], self.wanted.right, encoders.right - last.right)
        self.power.send(MotorPower(left=left, right=right))
