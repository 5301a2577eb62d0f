"""The simulated pendulum, with its gyro."""

from covey import Output, every
from covey.actors.worlds.stepped import SteppedWorld
from covey.missions.ranger.messages import StanceReading, TrueStance
from covey.missions.ranger.pendulum import TICK_S, Pendulum, WalkNoise

_TICKS_PER_TRUTH = 10


class PendulumWorld(SteppedWorld):
    """The gyro reads at each tick. The truth is told at 50 Hz, and at each heel strike."""

    noise: WalkNoise = WalkNoise()

    gyro = Output(StanceReading)
    true_stance = Output(TrueStance)

    def start(self) -> None:
        super().start()
        self.leg = Pendulum(self.noise, self.random)
        self.gyro.send(StanceReading(0.0, self.leg.gyro, self.leg.geometric))

    def on_parameters(self) -> None:
        self.leg.noise = self.noise

    @every(TICK_S)
    def tick(self) -> None:
        self.catch_up(TICK_S)

    def step(self, time: float) -> None:
        leg = self.leg
        leg.tick()
        if leg.geometric is not None or self.steps % _TICKS_PER_TRUTH == 0:
            self.true_stance.send(TrueStance(time, leg.angle, leg.rate, leg.geometric))
        self.gyro.send(StanceReading(time, leg.gyro, leg.geometric))
