"""A user's own mission, with types that the dashboard has never heard of, and hostile text."""

import io
import math
from typing import Annotated

import numpy as np
import PIL.Image

from covey import Actor, Limits, Output, every, message, on
from covey.messages.activity import Activity
from covey.messages.geometry import Pose
from covey.messages.images import CompressedImage, Image

HOSTILE = "<img src=x onerror=window.hacked=1><script>window.hacked=1</script>"


@message
class Animal:
    x: float
    y: float
    kind: str


@message
class Route:
    stops: tuple[Pose, ...]


@message
class Paint:
    red: int
    text: str = ""


class Jeep(Actor):
    radius: Annotated[float, Limits(above=0)] = 2.0
    motto: str = HOSTILE
    noisy: bool = False
    pose = Output(Pose)
    lion = Output(Animal)
    route = Output(Route, retain=True)
    activity = Output(Activity, retain=True)
    front = Output(Image)
    rear = Output(CompressedImage)
    broken = Output(CompressedImage)

    def start(self):
        self.red = 0
        self.route.send(Route(tuple(Pose(x, x % 2 - 0.5) for x in (-2.0, -1.0, 0.0, 1.0, 2.0))))
        self.activity.send(Activity(HOSTILE))
        self.after(0.5, lambda: self.lion.send(Animal(3.0, 1.0, HOSTILE)))
        file = io.BytesIO()
        PIL.Image.new("RGB", (64, 48), (0, 200, 0)).save(file, "PNG")
        self.rear.send(CompressedImage(0.0, "png", file.getvalue()))
        self.broken.send(CompressedImage(0.0, "svg", HOSTILE.encode()))

    @every(0.05)
    def drive(self):
        x, y = self.radius * math.cos(self.now), self.radius * math.sin(self.now)
        self.pose.send(Pose(x, y, self.now + math.pi / 2))
        pixels = np.full((48, 64, 3), (self.red, 0, 200), np.uint8)
        if self.noisy:
            pixels = self.random.integers(0, 256, (480, 640, 3), np.uint8)
        self.front.send(Image(self.now, pixels))

    @on("paint", operator=True)
    def painted(self, paint: Paint):
        self.red = paint.red
        if paint.text:
            self.finish(True, **{HOSTILE: paint.text})
