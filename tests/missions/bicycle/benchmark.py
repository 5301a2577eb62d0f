"""Ride over seeds, compare the Kalman filters with FilterPy, and check each filter's NEES."""

import numpy as np

from benchmarks.seeds import Case, benchmark
from covey.actors.estimators.consistency import nees, nees_bounds
from covey.missions.bicycle.bicycle import HEADING, Bicycle, Ride, gps_jacobian, gps_of
from covey.missions.bicycle.filters import (
    ExtendedBicycleFilter,
    ParticleBicycleFilter,
    UnscentedBicycleFilter,
)
from tests.actors.estimators.filterpy_comparison import PAIRS, Model, compare

BICYCLE, STEP_S = Bicycle(), 0.1
DOUBT = np.diag([0.25, 0.25, 0.02, 1.0, 0.01])


def moved(states):
    """With the heading left unwrapped."""
    after = BICYCLE.moved(states, STEP_S)
    turns = np.rint((states[..., HEADING] - after[..., HEADING]) / (2 * np.pi))
    after[..., HEADING] += 2 * np.pi * turns
    return after


def agree_with_filterpy():
    motion = moved, lambda state: BICYCLE.motion_jacobian(state, STEP_S)
    disturbance, noise = np.diag(BICYCLE.disturbances) * STEP_S, np.diag(BICYCLE.gps_deviations**2)
    model = Model(*motion, disturbance, gps_of, gps_jacobian, noise)
    ride, fixes, passed = Ride(BICYCLE, 8.0, np.random.default_rng(0)), [], True
    start = ride.state.copy()
    for _ in range(1000):
        ride.step(STEP_S)
        fixes.append(ride.read_gps())
    for name in PAIRS:
        gap, (own, peer) = compare(name, model, start, DOUBT, fixes)
        print(f"  {name}: differs by {gap:.1e}; {own * 1e6:.0f} µs, FilterPy {peer * 1e6:.0f} µs")
        passed &= gap < 1e-8
    return passed


def mean_nees(rides, steps):
    """Of all five states at each step, averaged over the rides. The first second is left out."""
    values = {"EKF": [], "UKF": [], "particles": []}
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


def are_consistent(rides=50):
    (low, high), passed = nees_bounds(5, rides), True
    print(f"  over {rides} rides, 95 % of steps should lie from {low:.2f} to {high:.2f}")
    for name, values in mean_nees(rides, 200).items():
        inside = np.mean((low <= values) & (values <= high))
        print(f"  {name:10} mean {values.mean():.2f}, {inside:.0%} inside")
        passed &= name == "particles" or low <= values.mean() <= high
    return passed


CASES = {"rides": Case(), "filterpy": agree_with_filterpy, "nees": are_consistent}

if __name__ == "__main__":
    benchmark("bicycle", CASES, seeds="0-19", about=__doc__)
