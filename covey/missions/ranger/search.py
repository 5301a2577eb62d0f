"""Search S_FD, S_MS and S_HR, by running all candidates side by side over the same walks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from covey import Actor, Limits, Output
from covey.missions.ranger.estimators import RANGERS_S_HR, ModelBased, SensorOnly
from covey.missions.ranger.messages import StrikeStudy
from covey.missions.ranger.pendulum import NO_NOISE, STEP_LENGTH_M, TICK_S, Pendulum, WalkNoise
from covey.robots.geometry import Floats

S_FD = tuple(float(value) for value in range(33, 634, 50))
S_MS = (0.0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0)
S_HR = (0.0, 0.025, 0.05, 0.1, 0.2, 0.4, 0.7, 1.0)
_QUIET_S = 10.0
SIMULATED_SEARCH_S = 3.0
"""How long the search is taken to last in a simulation."""


@dataclass(frozen=True)
class Walks:
    """A row for each tick and a column for each walk. `geometric` is NaN between heel strikes."""

    angle: Floats
    gyro: Floats
    geometric: Floats

    @classmethod
    def simulate(cls, noise: WalkNoise, count: int, seconds: float, seed: int) -> "Walks":
        """A walk that goes over the top has no more strikes."""
        random, ticks = np.random.default_rng(seed), round(seconds / TICK_S) + 1
        table = np.tile([0.0, 0.0, np.nan], (ticks, count, 1))
        for walk in range(count):
            leg = Pendulum(noise, random)
            rows: list[tuple[float, float, float]] = []
            while len(rows) < ticks and not leg.over_the_top:
                geometric = np.nan if leg.geometric is None else leg.geometric
                rows.append((leg.angle, leg.gyro, geometric))
                leg.tick()
            table[: len(rows), walk] = rows
        return cls(table[..., 0], table[..., 1], table[..., 2])


def mean_errors(walks: Walks, make: Callable[..., SensorOnly], *factors: Floats | float) -> Floats:
    """For each candidate, the mean error of the foot's height just before heel strike.

    `make` is an estimator's class, and `factors` are its own, which broadcast. The foot's height
    is over the real floor, so its error holds the bumps that nobody can foresee.
    """
    grids = np.broadcast_arrays(*factors)
    angle = np.tile(walks.geometric[0, :, None], grids[0].size)
    estimator = make(angle, walks.gyro[0, :, None], *(grid.ravel() for grid in grids))
    struck = np.isfinite(walks.geometric)
    errors = np.zeros(grids[0].size)
    with_strikes = set(np.nonzero(struck)[0].tolist())
    for tick in range(1, len(struck)):
        estimator.update(walks.gyro[tick, :, None])
        if tick in with_strikes:
            which, geometric = struck[tick], walks.geometric[tick, :, None]
            errors += np.abs(estimator.angle - geometric)[which].sum(axis=0)
            estimator.strike(np.where(which[:, None], geometric, estimator.angle))
    if not (strikes := int(struck[1:].sum())):
        raise ValueError("the walks hold no heel strike")
    return errors.reshape(grids[0].shape) * STEP_LENGTH_M / strikes


def divergence_threshold() -> float:
    """The largest whole S_FD at which an error of the filter's rate does not grow."""
    s_fd = np.arange(1.0, 4001.0)
    estimator = ModelBased(0.0, 1.0, s_fd, 1.0, 0.0)
    for _ in range(100):
        estimator.update(0.0)
    return float(s_fd[np.abs(estimator.rate) <= 1 + 1e-9].max())


def study(noise: WalkNoise, count: int, seconds: float, seed: int) -> StrikeStudy:
    """The best S_FD without noise, and the best of all three factors on `count` noisy walks."""
    whole, quiet_walk = np.arange(33.0, 984.0), Walks.simulate(NO_NOISE, 1, _QUIET_S, seed)
    quiet = mean_errors(quiet_walk, ModelBased, whole, 1.0, RANGERS_S_HR)
    walks = Walks.simulate(noise, count, seconds, seed)
    errors = mean_errors(walks, ModelBased, *np.meshgrid(S_FD, S_MS, S_HR, indexing="ij"))
    sensor_errors = mean_errors(walks, SensorOnly, np.array(S_HR))
    fd, ms, hr = np.unravel_index(np.argmin(errors), errors.shape)
    return StrikeStudy(
        quiet=np.column_stack([whole, quiet]),
        diverges_above=divergence_threshold(),
        s_fd=S_FD,
        s_ms=S_MS,
        s_hr=S_HR,
        errors=errors,
        sensor_errors=sensor_errors,
        best=(S_FD[fd], S_MS[ms], S_HR[hr]),
        gain=float(1 - errors.min() / sensor_errors.min()),
    )


class FactorSearch(Actor):
    """Search the factors in a thread, on walks that it simulates for itself with this noise."""

    noise: WalkNoise = WalkNoise()
    walks: Annotated[int, Limits(at_least=1, at_most=50)] = 6
    walk_s: Annotated[float, Limits(at_least=10, at_most=300)] = 60.0

    findings = Output(StrikeStudy, retain=True)

    def start(self) -> None:
        self.spawn(self._search())

    async def _search(self) -> None:
        arguments = self.noise, self.walks, self.walk_s, int(self.random.integers(2**32))
        self.findings.send(await self.offload(study, *arguments, takes=SIMULATED_SEARCH_S))
