import math

import pytest

from covey.actors.controllers.pid import Pid


def test_the_three_terms_add_up_on_a_ramp():
    pid = Pid(kp=2.0, ki=3.0, kd=0.5)
    outputs = [pid.update(step / 1000, 0.001) for step in range(1001)]
    assert outputs[-1] == pytest.approx(2.0 * 1 + 3.0 * 0.5 + 0.5 * 1, rel=1e-3)


def test_the_filtered_derivative_of_a_step_fades_with_its_time_constant():
    pid = Pid(kp=0.0, kd=1.0, filter_s=0.2)
    pid.update(0.0, 0.001)
    outputs = [pid.update(1.0, 0.001) for _ in range(200)]
    assert outputs[-1] == pytest.approx(math.exp(-1) / 0.2, rel=0.01)


def test_the_first_error_after_a_reset_gives_no_kick():
    pid = Pid(kp=1.0, ki=1.0, kd=5.0)
    pid.update(-4.0, 1.0)
    pid.reset()
    assert pid.update(2.0, 0.0) == 2.0


@pytest.mark.parametrize("sign", [1, -1])
def test_a_long_time_at_the_limit_winds_nothing_up(sign):
    pid = Pid(kp=1.0, ki=10.0, limit=1.0)
    assert {pid.update(sign * 5.0, 0.1) for _ in range(100)} == {sign * 1.0}
    assert sign * pid.update(sign * -0.1, 0.1) < 0
