"""The speed loop of a Tyrobot's drive, and its step response."""

from dataclasses import dataclass

import numpy as np

from covey.actors.controllers.pid import Pid
from covey.missions.tyrobot.messages import StepResponse
from covey.missions.tyrobot.tyrobot import FULL_EFFORT_M_S2, MAX_SPEED_M_S, TICK_S
from covey.robots.plane import clamped

MAX_COMMAND_M_S = 0.17
"""This leaves room for the overshoot of a full reversal."""
GOVERNED_M_S = 0.19
GOVERNOR_S = 0.25
_RESPONSE_S = 15.0


@dataclass(frozen=True)
class SpeedGains:
    """Kp + Ki / s + Kd N s / (s + N), on speed as a share of the top speed. These are run 3's."""

    kp: float = 1.451
    ki: float = 0.017
    kd: float = -0.519
    filter_n: float = 2.43

    def __post_init__(self) -> None:
        for name, least in (("kp", 0.01), ("ki", 0), ("kd", -1000), ("filter_n", 0.01)):
            if not least <= (value := getattr(self, name)) <= 1000:
                raise ValueError(f"{name} must be from {least:g} to 1000, not {value:g}")

    def at_rest(self) -> Pid:
        """A controller that has seen no error, so that its derivative feels the first step."""
        pid = Pid(self.kp, self.ki, self.kd, filter_s=1 / self.filter_n, limit=1.0)
        pid.update(0.0, TICK_S)
        return pid


class SpeedLoop:
    """A PID, and a governor that takes effort away near the top speed whatever the gains are."""

    def __init__(self, gains: SpeedGains) -> None:
        self._pid = gains.at_rest()

    def effort(self, wanted: float, measured: float, seconds: float = TICK_S) -> float:
        wanted = clamped(wanted, MAX_COMMAND_M_S)
        effort = self._pid.update((wanted - measured) / MAX_SPEED_M_S, seconds)
        reach = FULL_EFFORT_M_S2 * GOVERNOR_S
        least, most = (-GOVERNED_M_S - measured) / reach, (GOVERNED_M_S - measured) / reach
        return clamped(min(max(effort, least), most), 1.0)


def step_response(gains: SpeedGains) -> StepResponse:
    """On a unit integrator."""
    pid, speeds, peak = gains.at_rest(), [0.0], 0.0
    for _ in range(round(_RESPONSE_S / TICK_S)):
        effort = pid.update(1 - speeds[-1], TICK_S)
        peak = max(peak, abs(effort))
        speeds.append(speeds[-1] + effort * TICK_S)
    curve = np.array(speeds)
    rising = int(np.argmax(curve >= 0.9) - np.argmax(curve >= 0.1))
    settled = int(np.flatnonzero(np.abs(curve - 1) > 0.02)[-1]) + 1
    return StepResponse(
        rise_s=rising * TICK_S if curve.max() >= 0.9 else None,
        overshoot=max(float(curve.max()) - 1, 0.0),
        settling_s=settled * TICK_S if settled < len(curve) else None,
        peak_effort=peak,
        step_s=10 * TICK_S,
        speeds=curve[::10],
    )
