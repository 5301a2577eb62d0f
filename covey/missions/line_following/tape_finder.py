"""The actor that finds the tape."""

from typing import Annotated

from covey import Actor, InputError, Limits, Output, on
from covey.actors.sensors.tape import calibrate, find_tape
from covey.messages.images import Image
from covey.missions.line_following.messages import TapePhotos, TapeSighting, TapeThresholds

Level = Annotated[int, Limits(at_least=1, at_most=255)]


class TapeFinder(Actor):
    """Sights the line in each `image`, once it has `thresholds` or has calibrated from `photos`."""

    thresholds: tuple[Level, Level, Level] | None = None

    sighting = Output(TapeSighting)
    calibration = Output(TapeThresholds, retain=True)

    def start(self) -> None:
        self.levels: tuple[int, int, int] | None = None
        self.on_parameters()

    def on_parameters(self) -> None:
        if self.thresholds:
            self._take(self.thresholds)

    @on("photos", keep="latest", optional=True)
    def study(self, album: TapePhotos) -> None:
        if self.thresholds is None:
            try:
                self._take(calibrate(album.photos))
            except ValueError as error:
                raise InputError(f"cannot calibrate: {error}") from None

    @on("image", keep="latest")
    def look(self, image: Image) -> None:
        if self.levels:
            self.sighting.send(TapeSighting(image.time, *find_tape(image.pixels, self.levels)))

    def _take(self, levels: tuple[int, int, int]) -> None:
        self.levels = levels
        self.calibration.send(TapeThresholds(levels))
