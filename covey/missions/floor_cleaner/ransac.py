"""Find the measurements that agree with each other, for a Kalman filter.

This is RANSAC (Fischler and Bolles 1981) with the filter's update as the model: a sample of the
innovations says what the others should be. Unlike a gate on each, it works in an unsure filter.
"""

import numpy as np
from numpy.typing import NDArray

from covey.robots.geometry import Floats

GATE = 10.8
"""The squared, normalised residual that one honest number in a thousand exceeds."""
_SAMPLE_SIZE, _TRIALS = 3, 30


def find_consensus(
    innovations: Floats, covariance: Floats, random: np.random.Generator
) -> NDArray[np.intp]:
    """The indices of the largest set that agrees. `covariance` is that of all the innovations."""
    plausible = np.flatnonzero(innovations**2 <= GATE * np.diag(covariance))
    if len(plausible) <= _SAMPLE_SIZE:
        return without_misfits(innovations, covariance, plausible)
    values, joint = innovations[plausible], covariance[np.ix_(plausible, plausible)]
    samples = random.random((_TRIALS, len(values))).argsort(axis=1)[:, :_SAMPLE_SIZE]
    cross = joint[samples]
    gains = np.linalg.solve(joint[samples[:, :, None], samples[:, None, :]], cross)
    residuals = values - np.einsum("tsm,ts->tm", gains, values[samples])
    variances = np.diag(joint) - np.einsum("tsm,tsm->tm", gains, cross)
    misfits = residuals**2 / np.maximum(variances, 1e-18)
    np.put_along_axis(misfits, samples, 0.0, axis=1)
    best = np.minimum(misfits, GATE).sum(axis=1).argmin()
    return without_misfits(innovations, covariance, plausible[misfits[best] <= GATE])


def without_misfits(
    innovations: Floats, covariance: Floats, chosen: NDArray[np.intp]
) -> NDArray[np.intp]:
    """Drop the worst of the chosen until each fits what all the others say of it."""
    while len(chosen):
        precision = np.linalg.inv(covariance[np.ix_(chosen, chosen)])
        misfits = (precision @ innovations[chosen]) ** 2 / np.diag(precision)
        if misfits.max() <= GATE:
            break
        chosen = np.delete(chosen, misfits.argmax())
    return chosen
