"""Run Covey's Kalman filters and FilterPy's on one model and the same readings."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from filterpy import kalman

from covey.actors.estimators.kalman_filter import KalmanFilter
from covey.actors.estimators.unscented_filter import UnscentedFilter


@dataclass
class Model:
    """Its angles must be left unwrapped, so that neither library needs to know of them."""

    moved: Callable
    motion_jacobian: Callable
    disturbance: np.ndarray
    sensed: Callable
    sensor_jacobian: Callable
    noise: np.ndarray


def covey_ekf(model, mean, covariance, readings):
    own = KalmanFilter(mean, covariance)
    for reading in readings:
        own.predict(model.moved(own.mean), model.motion_jacobian(own.mean), model.disturbance)
        own.correct(reading - model.sensed(own.mean), model.sensor_jacobian(own.mean), model.noise)
        yield own.mean, own.covariance


def filterpy_ekf(model, mean, covariance, readings):
    peer = kalman.ExtendedKalmanFilter(len(mean), len(model.noise))
    peer.x, peer.P, peer.Q, peer.R = mean.copy(), covariance.copy(), model.disturbance, model.noise
    peer.predict_x = lambda _: setattr(peer, "x", model.moved(peer.x))
    for reading in readings:
        peer.F = model.motion_jacobian(peer.x)
        peer.predict()
        peer.update(reading, model.sensor_jacobian, model.sensed)
        yield peer.x.copy(), peer.P.copy()


def covey_ukf(model, mean, covariance, readings):
    own = UnscentedFilter(mean, covariance, alpha=0.5, kappa=1.0)
    for reading in readings:
        own.predict(model.moved, model.disturbance)
        own.correct(reading, model.sensed, model.noise)
        yield own.mean, own.covariance


def filterpy_ukf(model, mean, covariance, readings):
    points = kalman.MerweScaledSigmaPoints(len(mean), alpha=0.5, beta=2.0, kappa=1.0)
    peer = kalman.UnscentedKalmanFilter(
        len(mean), len(model.noise), 1.0, model.sensed, lambda state, _: model.moved(state), points
    )
    peer.x, peer.P, peer.Q, peer.R = mean.copy(), covariance.copy(), model.disturbance, model.noise
    for reading in readings:
        peer.predict()
        # FilterPy 1.4.5 would reuse the predicted points, which lack the step's own noise.
        peer.sigmas_f = points.sigma_points(peer.x, peer.P)
        peer.update(reading)
        yield peer.x.copy(), peer.P.copy()


PAIRS = {"EKF": (covey_ekf, filterpy_ekf), "UKF": (covey_ukf, filterpy_ukf)}


def compare(name, model, mean, covariance, readings):
    """The largest difference in any mean or covariance, and each library's CPU time for a step."""
    beliefs, costs = [], []
    for run in PAIRS[name]:
        began = time.process_time()
        found = list(run(model, mean, covariance, readings))
        costs.append((time.process_time() - began) / len(readings))
        beliefs.append([np.append(*belief) for belief in found])
    return float(np.abs(np.subtract(*beliefs)).max()), costs
