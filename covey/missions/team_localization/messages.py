"""Robots that find themselves by the barcodes on landmarks and on each other.

Whatever wears a barcode is a subject with a number. The robots have the first numbers, from 1.
"""

import numpy as np
from numpy.typing import NDArray

from covey import message
from covey.messages.geometry import Pose


@message
class Arena:
    """What the robots know beforehand. They set off from `starts`, with their odometry at zero.

    `barcodes` has pairs of barcode and subject, and `landmarks` has subject, x and y.
    """

    barcodes: tuple[tuple[int, int], ...]
    landmarks: tuple[tuple[int, float, float], ...]
    starts: tuple[Pose, ...]


@message
class BarcodeFrame:
    """What a camera read in one picture: barcode, range and bearing."""

    time: float
    readings: tuple[tuple[int, float, float], ...]


@message
class Whereabouts:
    """Where a robot is believed to be. Of the 2 x 2 `covariance`, `common` may be known already."""

    subject: int
    position: tuple[float, float]
    covariance: NDArray[np.float64]
    common: NDArray[np.float64]


@message
class Hail:
    """From the robot `observer`: at `time` I saw you there. Where do you think you were?"""

    time: float
    observer: int
    seen: tuple[Whereabouts, ...]


@message
class HailAnswer:
    """What a robot believed of itself at the `time` of a hail, before it heeded that hail."""

    time: float
    observer: int
    own: Whereabouts


@message
class ReadingTally:
    """What has become of a robot's readings so far, and of the hails to teammates that it saw."""

    landmarks: int = 0
    rejected: int = 0
    unknown: int = 0
    hails: int = 0
    answers: int = 0


@message
class PlaybackEnd:
    """A run has been played to its end. The `sighted` robots were shown the landmarks."""

    sighted: tuple[int, ...]
