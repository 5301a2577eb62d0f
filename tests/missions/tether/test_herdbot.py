import numpy as np
import pytest

from covey.missions.tether.herdbot import TRACK_M, Herdbot, Wheel


def test_unequal_wheels_at_equal_power_drive_round_a_circle():
    bot = Herdbot(left=Wheel(radius=0.038), right=Wheel(radius=0.042))
    radius = TRACK_M / 2 * (0.042 + 0.038) / (0.042 - 0.038)
    for _ in range(1000):
        bot.step(0.5, 0.5, 0.01)
    assert bot.y > 1
    assert np.hypot(bot.x, bot.y - radius) == pytest.approx(radius, abs=1e-4)


def test_a_motor_reaches_its_full_speed_and_no_more():
    wheel = Wheel()
    distance = wheel.roll(7.0, 3.0)
    assert wheel.speed == pytest.approx(16.0)
    assert distance == pytest.approx(16.0 * 0.04 * (3.0 - 0.15))
    assert 0 <= wheel.angle - wheel.encoder < np.radians(1)
