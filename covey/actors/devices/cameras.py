"""The drivers of a camera and of a video file. Both send `Image`s in RGB."""

import contextlib
import sys
import threading
from collections import deque
from pathlib import Path
from typing import Annotated

import numpy as np
import trio

from covey.actors.devices.device import Device, DeviceError, need
from covey.actors.devices.video import MAX_PIXELS, Video
from covey.errors import InputError, printable
from covey.messages.devices import DeviceStatus
from covey.messages.images import Image
from covey.runtime.actor import Driver
from covey.runtime.parameters import Limits, NotNegative, Positive
from covey.runtime.ports import Output

__all__ = ["Camera", "VideoFile"]

Side = Annotated[int, Limits(at_least=1)]
LONGEST_GAP_S = 60.0
_ON_MAC = sys.platform == "darwin"


def _check_size(size: tuple[int, int] | None) -> None:
    if size and size[0] * size[1] > MAX_PIXELS:
        raise ValueError(f"size: a picture has at most {MAX_PIXELS:,} pixels")


class Camera(Device):
    """A thread reads the camera, and only its newest picture is sent: there is never a backlog."""

    device: str = "0" if _ON_MAC else "/dev/video0"
    format: str = "avfoundation" if _ON_MAC else "v4l2"
    """FFmpeg's name for the kind of input."""
    size: tuple[Side, Side] | None = None
    """Width and height. The camera is asked for it, and what it gives is scaled to it."""
    rate_hz: Positive | None = 30.0 if _ON_MAC else None
    """The rate to ask the camera for."""
    options: dict[str, str] = {}  # noqa: RUF012
    """For FFmpeg, such as { input_format = "mjpeg" }."""
    frame: str = ""
    latency_s: NotNegative = 0.0
    """From exposure to arrival, which is taken off each picture's time."""
    timeout_s: Positive = 3.0
    """A camera that gives no picture for this long counts as lost."""

    image = Output(Image)

    def check_parameters(self) -> None:
        _check_size(self.size)

    def start(self) -> None:
        need("av")
        import av  # noqa: F401  It takes a while, and here the clock does not run yet.

        super().start()
        self._capture: _Capture | None = None

    def label(self) -> str:
        return self.device

    async def operate(self) -> None:
        options = {"video_size": "{}x{}".format(*self.size)} if self.size else {}
        options |= {"framerate": f"{self.rate_hz:g}"} if self.rate_hz else {}
        if self._capture and self._capture.is_stuck():
            raise DeviceError("it gives no pictures")  # Another thread would hang beside that one.
        self._capture = capture = _Capture(self, options | self.options)
        try:
            while True:
                pixels, age_s = await capture.newest()
                self.image.send(Image(self.now - age_s - self.latency_s, pixels, self.frame))
                self.bad_replies += capture.newly_damaged()
                self.report()
        finally:
            capture.unwanted.set()


class _Capture:
    """The thread alone touches the camera, and closes it at the next picture once unwanted."""

    def __init__(self, camera: Camera, options: dict[str, str]) -> None:
        self._camera, self._options = camera, options
        self._token, self._clock = trio.lowlevel.current_trio_token(), trio.lowlevel.current_clock()
        self._slot = deque[tuple[np.ndarray, float]](maxlen=1)
        self._failure: Exception | None = None
        self._damaged = self._counted = 0
        self._news, self.unwanted = trio.Event(), threading.Event()
        self._thread = threading.Thread(target=self._read, name="camera", daemon=True)
        self._thread.start()

    def is_stuck(self) -> bool:
        return self._failure is None and self._thread.is_alive()

    def _read(self) -> None:
        camera = self._camera
        try:
            video = Video(camera.device, camera.format, self._options, camera.timeout_s)
            with contextlib.closing(video):
                for _, pixels in video.pictures(camera.size):
                    if self.unwanted.is_set():
                        return
                    self._slot.append((pixels, self._clock.current_time()))
                    self._damaged = video.damaged
                    self._wake()
            self._failure = DeviceError("its pictures have ended")
        except Exception as error:
            self._failure = error
        self._wake()

    def _wake(self) -> None:
        with contextlib.suppress(trio.RunFinishedError):
            self._token.run_sync_soon(self._tell, idempotent=True)

    def _tell(self) -> None:
        self._news.set()

    def newly_damaged(self) -> int:
        before, self._counted = self._counted, self._damaged
        return self._counted - before

    async def newest(self) -> tuple[np.ndarray, float]:
        """The pixels, and how long ago they came."""
        await trio.lowlevel.checkpoint()
        with trio.move_on_after(self._camera.timeout_s):
            while not (self._slot or self._failure):
                self._news = trio.Event()
                await self._news.wait()
        if not self._slot:
            raise self._failure or DeviceError("it gives no pictures")
        pixels, came_at = self._slot.pop()
        return pixels, trio.current_time() - came_at


class VideoFile(Driver):
    """Plays every picture of a file at its own pace, in a simulation too.

    At the end `device_status` says so, and the run goes on.
    """

    path: Path
    loop: bool = False
    speed: Annotated[float, Limits(at_least=0.001, at_most=1000)] = 1.0
    """2 plays the file twice as fast."""
    size: tuple[Side, Side] | None = None
    """The width and height to scale each picture to."""
    frame: str = ""

    image = Output(Image)
    device_status = Output(DeviceStatus, retain=True)

    def check_parameters(self) -> None:
        _check_size(self.size)

    def start(self) -> None:
        need("av")
        self._damaged = 0
        self._open().close()

    def _open(self) -> Video:
        if not self.path.is_file():
            cause = "it is not a plain file" if self.path.exists() else "there is no such file"
            raise InputError(f"{self.path}: {cause}")
        try:
            return Video(f"file:{self.path}")
        except DeviceError as error:
            raise InputError(f"{self.path}: {error}") from None

    async def run(self) -> None:
        self.device_status.send(DeviceStatus(self.now, True))
        self._due = trio.current_time()
        while not (flaw := await self._play()) and self.loop:
            pass
        if flaw or self._damaged:
            line = printable(f"{self.path}: {flaw or 'damaged pictures were left out'}")
            print(f"covey: {line}", file=sys.stderr)
        note = flaw or "the file has ended"
        self.device_status.send(DeviceStatus(self.now, False, note, self._damaged))

    async def _play(self) -> str:
        """Once through. Gives what cut it short, if anything."""
        before, sent, flaw = None, 0, ""
        with contextlib.closing(self._open()) as video:
            try:
                for time, pixels in video.pictures(self.size):
                    if sent:
                        gap = 0.0 if time is None or before is None else time - before
                        gap = gap if 0 < gap < LONGEST_GAP_S else video.period_s
                        self._due += gap / self.speed
                    await trio.sleep_until(self._due)
                    self.image.send(Image(self.now, pixels, self.frame))
                    before, sent = time, sent + 1
            except DeviceError as error:
                flaw = str(error)
        if not sent:
            raise InputError(f"{self.path}: {flaw or 'none of its pictures can be decoded'}")
        self._damaged += video.damaged
        self._due += video.period_s / self.speed
        await trio.sleep_until(self._due)
        return flaw
