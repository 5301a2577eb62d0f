"""The actors that run the two estimators on the gyro's readings."""

from covey import Actor, Fraction, Output, Positive, on
from covey.missions.ranger.estimators import RANGERS_S_HR, STABLE_BELOW, ModelBased, SensorOnly
from covey.missions.ranger.messages import StanceEstimate, StanceReading


class SensorStance(Actor):
    """Answer each reading, at 500 Hz, with the stance angle.

    At the start, and after a restart or a gap, it waits for a heel strike and takes that whole.
    """

    s_hr: Fraction = RANGERS_S_HR

    stance = Output(StanceEstimate)
    strike = Output(StanceEstimate)

    def start(self) -> None:
        self.estimator: SensorOnly | None = None

    def make(self, angle: float, rate: float) -> SensorOnly:
        return SensorOnly(angle, rate, self.s_hr)

    def on_parameters(self) -> None:
        if self.estimator is not None:
            self.estimator = self.make(self.estimator.angle, self.estimator.rate)

    def on_missed(self, topic: str, count: int) -> None:
        self.estimator = None

    @on("gyro")
    def follow(self, reading: StanceReading) -> None:
        if (estimator := self.estimator) is None:
            if reading.geometric is not None:
                self.estimator = self.make(reading.geometric, reading.rate)
            return
        estimator.update(reading.rate)
        estimate = StanceEstimate(reading.time, float(estimator.angle), float(estimator.rate))
        self.stance.send(estimate)
        if reading.geometric is not None:
            self.strike.send(estimate)
            estimator.strike(reading.geometric)


class ModelStance(SensorStance):
    """The same, with the pendulum's dynamics."""

    s_fd: Positive = 333.0
    s_ms: Fraction = 0.5

    def check_parameters(self) -> None:
        if self.s_fd >= STABLE_BELOW:
            raise ValueError(
                f"s_fd must be below {STABLE_BELOW:g}, not {self.s_fd:g}: at 500 Hz the gyro's "
                "filter diverges beyond that. It is most accurate near 333."
            )

    def make(self, angle: float, rate: float) -> SensorOnly:
        return ModelBased(angle, rate, self.s_fd, self.s_ms, self.s_hr)
