"""The actor that finds yellow lines."""

from pathlib import Path

from covey import Actor, Output, on
from covey.actors.sensors.roads.detector import YellowLineDetector
from covey.messages.images import Image
from covey.messages.roads import YellowLines

__all__ = ["YellowLineFinder"]


class YellowLineFinder(Actor):
    """Finds the lines in the newest `image`. A replay needs the same `model` file."""

    model: Path | None = None
    """A file from `covey detect train-yellow-lines`. With none, the bundled model is used."""
    lines = Output(YellowLines)

    def start(self) -> None:
        self.detector = YellowLineDetector.load(self.model)

    @on("image", keep="latest")
    def look(self, image: Image) -> None:
        view = self.detector.detect(image.pixels)
        self.lines.send(YellowLines(image.time, view.night, tuple(view.lines)))
