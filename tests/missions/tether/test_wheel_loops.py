import pytest

from covey.messages.motion import MotorPower, WheelSpeeds
from covey.messages.sensors import WheelEncoders
from covey.missions.tether.herdbot import WHEEL_RADIUS_M, Herdbot, Wheel
from covey.missions.tether.wheel_loops import WheelLoops
from covey.testing import Simulation


def drive(team, bot, seconds, speeds):
    for _ in range(round(seconds / 0.05)):
        if speeds:
            team.send("wheel_speeds", speeds)
        team.send("encoders", WheelEncoders(team.now, bot.left.encoder, bot.right.encoder))
        power = team.last("power") or MotorPower()
        bot.step(power.left, power.right, 0.05)
        team.run(0.05)


def test_unequal_motors_reach_their_speeds_and_stop_when_orders_cease():
    team = Simulation.of(WheelLoops)
    bot = Herdbot(left=Wheel(full_speed=13.0), right=Wheel(full_speed=19.0))
    drive(team, bot, 2.0, WheelSpeeds(left=0.35, right=0.3))
    assert bot.left.speed * WHEEL_RADIUS_M == pytest.approx(0.35, abs=0.005)
    assert bot.right.speed * WHEEL_RADIUS_M == pytest.approx(0.3, abs=0.005)
    drive(team, bot, 0.45, None)
    assert team.last("power") == MotorPower()
