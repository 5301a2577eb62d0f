"""The hovercraft's control law: H-infinity on each axis, around a smooth reference."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from covey.actors.controllers.h_infinity import Controller, Plant, synthesise
from covey.missions.tether import hovercraft
from covey.missions.tether.hovercraft import Thrusts, allocate, coast, wrench_of
from covey.robots.geometry import Floats
from covey.robots.plane import rotated

STEP_S = 0.05
DELAY_STEPS = 5
LOAD_TIME_CONSTANT_S = 30.0
_INERTIAS = np.array([hovercraft.MASS_KG, hovercraft.MASS_KG, hovercraft.INERTIA_KG_M2])
_FRICTIONS = np.array([*[hovercraft.FRICTION_N_S_M] * 2, hovercraft.TURN_FRICTION_N_M_S])


@dataclass(frozen=True)
class Weights:
    """The sizes of an axis's signals, in m and m/s² or in rad and rad/s². Errors count as 1."""

    gust: float = 0.1
    """Of the acceleration from quick disturbances."""
    load: float = 1.5
    """Of the acceleration from lasting ones, such as the slope."""
    noise: float = 0.02
    """Of the error in the measured position."""
    effort: float = 0.3
    """The cost of net acceleration, in s²."""

    def __post_init__(self) -> None:
        if not all(size > 0 for size in (self.gust, self.load, self.noise, self.effort)):
            raise ValueError("each weight must be above 0")


def axis_plant(decay: float, weights: Weights) -> Plant:
    """One axis with its delay, driven by an acceleration. `decay` is friction over inertia.

    The state is position, speed and load. The load fades so slowly that the controller all but
    integrates, and the effort that cancels it is free, so a slope leaves almost no offset.
    """
    glide, push = coast(1.0, 0.0, decay, STEP_S), coast(0.0, 1.0, decay, STEP_S)
    fade = math.exp(-STEP_S / LOAD_TIME_CONSTANT_S)
    b2 = np.array([[push[0]], [push[1]], [0.0]])
    return Plant(
        a=np.array([[1.0, glide[0], push[0]], [0.0, glide[1], push[1]], [0.0, 0.0, fade]]),
        b1=np.hstack([weights.gust * b2, [[0, 0], [0, 0], [weights.load * (1 - fade), 0]]]),
        b2=b2,
        c1=np.array([[1.0, 0.0, 0.0], [0.0, 0.0, weights.effort]]),
        c2=np.array([[1.0, 0.0, 0.0]]),
        d11=np.zeros((2, 3)),
        d12=np.array([[0.0], [weights.effort]]),
        d21=np.array([[0.0, 0.0, weights.noise]]),
    ).delayed(DELAY_STEPS)


@functools.lru_cache(maxsize=8)
def axis_controller(decay: float, weights: Weights) -> Controller:
    return synthesise(axis_plant(decay, weights))


class HoverControl:
    """Turns the delayed error from the reference into thrusts, once each `STEP_S`."""

    def __init__(self, position: Weights, heading: Weights) -> None:
        slide, _, turn = (_FRICTIONS / _INERTIAS).tolist()
        self._slide, self._turn = axis_controller(slide, position), axis_controller(turn, heading)
        self.reset()

    def reset(self) -> None:
        # The axes x and y are alike, so they share one controller, with a column of state each.
        self._slide_state: NDArray[np.floating] = np.zeros((len(self._slide.a), 2))
        self._turn_state: NDArray[np.floating] = np.zeros((len(self._turn.a), 1))

    def step(self, error: Floats, speed: Floats, acceleration: Floats, heading: float) -> Thrusts:
        """Each array is along x, along y and about the vertical, in the map's frame.

        `speed` and `acceleration` are the reference's, and are fed forward.
        """
        off, turned = error[None, :2], error[None, 2:]
        feedback = np.append(
            self._slide.control(self._slide_state, off),
            self._turn.control(self._turn_state, turned),
        )
        forward = _INERTIAS * acceleration + _FRICTIONS * speed
        x, y, torque = (forward + _INERTIAS * feedback).tolist()
        thrusts = allocate((*rotated((x, y), -heading), torque))
        ahead, left, torque = wrench_of(thrusts)
        given = (*rotated((ahead, left), heading), torque)
        applied = ((given - forward) / _INERTIAS)[None]
        self._slide_state = self._slide.advance(self._slide_state, off, applied[:, :2])
        self._turn_state = self._turn.advance(self._turn_state, turned, applied[:, 2:])
        return thrusts
