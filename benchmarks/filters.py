"""Compare the Kalman filters with FilterPy on one input, and check all three filters' NEES.

python benchmarks/filters.py [--rides N]
"""

import sys
import time
from collections.abc import Iterator

import click
import numpy as np
from filterpy import kalman
from threadpoolctl import threadpool_limits

from covey.actors.estimators.consistency import nees, nees_bounds
from covey.actors.estimators.kalman_filter import KalmanFilter
from covey.actors.estimators.unscented_filter import UnscentedFilter
from covey.missions.bicycle.bicycle import HEADING, Bicycle, Ride, gps_jacobian, gps_of
from covey.missions.bicycle.filters import (
    ExtendedBicycleFilter,
    ParticleBicycleFilter,
    UnscentedBicycleFilter,
)
from covey.robots.geometry import Floats

BICYCLE, STEP_S = Bicycle(), 0.1
DISTURBANCE = np.diag(BICYCLE.disturbances) * STEP_S
NOISE = np.diag(BICYCLE.gps_deviations**2)
DOUBT = np.diag([0.25, 0.25, 0.02, 1.0, 0.01])
SAME = 1e-8
Belief = tuple[Floats, Floats]


def moved(states: Floats, seconds: float = STEP_S) -> Floats:
    """With the heading left unwrapped, so that neither library needs to know of angles."""
    after = BICYCLE.moved(states, seconds)
    turns = np.rint((states[..., HEADING] - after[..., HEADING]) / (2 * np.pi))
    after[..., HEADING] += 2 * np.pi * turns
    return after


def covey_ekf(start: Floats, fixes: list[Floats]) -> Iterator[Belief]:
    own = KalmanFilter(start, DOUBT)
    for fix in fixes:
        own.predict(moved(own.mean), BICYCLE.motion_jacobian(own.mean, STEP_S), DISTURBANCE)
        own.correct(fix - gps_of(own.mean), gps_jacobian(own.mean), NOISE)
        yield own.mean, own.covariance


def filterpy_ekf(start: Floats, fixes: list[Floats]) -> Iterator[Belief]:
    peer = kalman.ExtendedKalmanFilter(5, 4)
    peer.x, peer.P, peer.Q, peer.R = start.copy(), DOUBT.copy(), DISTURBANCE, NOISE
    peer.predict_x = lambda _: setattr(peer, "x", moved(peer.x))
    for fix in fixes:
        peer.F = BICYCLE.motion_jacobian(peer.x, STEP_S)
        peer.predict()
        peer.update(fix, gps_jacobian, gps_of)
        yield peer.x.copy(), peer.P.copy()


def covey_ukf(start: Floats, fixes: list[Floats]) -> Iterator[Belief]:
    own = UnscentedFilter(start, DOUBT, alpha=0.5, kappa=1.0)
    for fix in fixes:
        own.predict(moved, DISTURBANCE)
        own.correct(fix, gps_of, NOISE)
        yield own.mean, own.covariance


def filterpy_ukf(start: Floats, fixes: list[Floats]) -> Iterator[Belief]:
    points = kalman.MerweScaledSigmaPoints(5, alpha=0.5, beta=2.0, kappa=1.0)
    peer = kalman.UnscentedKalmanFilter(5, 4, STEP_S, gps_of, moved, points)
    peer.x, peer.P, peer.Q, peer.R = start.copy(), DOUBT.copy(), DISTURBANCE, NOISE
    for fix in fixes:
        peer.predict()
        # FilterPy 1.4.5 would reuse the predicted points, which lack the step's own noise.
        peer.sigmas_f = points.sigma_points(peer.x, peer.P)
        peer.update(fix)
        yield peer.x.copy(), peer.P.copy()


PAIRS = {"EKF": (covey_ekf, filterpy_ekf), "UKF": (covey_ukf, filterpy_ukf)}


def compare(name: str, steps: int) -> tuple[float, list[float]]:
    """The largest difference in any mean or covariance, and each library's CPU time for a step."""
    ride, fixes = Ride(BICYCLE, 8.0, np.random.default_rng(0)), []
    start = ride.state.copy()
    for _ in range(steps):
        ride.step(STEP_S)
        fixes.append(ride.read_gps())
    beliefs, costs = [], []
    for run in PAIRS[name]:
        began = time.process_time()
        found = list(run(start, fixes))
        costs.append((time.process_time() - began) / steps)
        beliefs.append([np.append(*belief) for belief in found])
    return float(np.abs(np.subtract(*beliefs)).max()), costs


def mean_nees(rides: int, steps: int) -> dict[str, Floats]:
    """Of all five states at each step, averaged over the rides. The first second is left out."""
    values: dict[str, list[float]] = {"EKF": [], "UKF": [], "particles": []}
    for seed in range(rides):
        random = np.random.default_rng(seed)
        ride = Ride(BICYCLE, 8.0, random)
        filters = (
            ExtendedBicycleFilter(BICYCLE),
            UnscentedBicycleFilter(BICYCLE),
            ParticleBicycleFilter(BICYCLE, random.spawn(1)[0]),
        )
        for step in range(1, steps + 11):
            ride.step(STEP_S / 2)
            ride.step(STEP_S / 2)
            fix, angle = ride.read_gps(), ride.read_steering()
            count = None if step % 10 else ride.read_pulses()
            for name, own in zip(values, filters, strict=True):
                if step % 5 == 1:
                    own.take_fix(ride.time, fix)
                own.take_steering(ride.time, angle)
                if count is not None:
                    own.take_pulses(ride.time, count, 1.0)
                if step > 10:
                    mean, covariance = own.belief()
                    values[name].append(nees(mean - ride.state, covariance, [HEADING]))
    return {name: np.reshape(own, (rides, steps)).mean(axis=0) for name, own in values.items()}


@click.command(help=__doc__)
@click.option("--rides", type=click.IntRange(1), default=50, show_default=True)
def main(rides: int) -> None:
    passed = True
    with threadpool_limits(1):
        for name in PAIRS:
            gap, (own, peer) = compare(name, 1000)
            print(f"{name}: differs by {gap:.1e}; {own * 1e6:.0f} µs, FilterPy {peer * 1e6:.0f} µs")
            passed &= gap < SAME
        low, high = nees_bounds(5, rides)
        print(f"NEES over {rides} rides: 95 % of steps should lie from {low:.2f} to {high:.2f}")
        for name, values in mean_nees(rides, 200).items():
            inside = np.mean((low <= values) & (values <= high))
            print(f"  {name:10} mean {values.mean():.2f}, {inside:.0%} inside")
            passed &= name == "particles" or low <= values.mean() <= high
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
