"""What delivery needs of the world beneath it, be that real or simulated."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

from covey.errors import MessageError
from covey.runtime.delivery.frames import Frame, Handle


class Transport(ABC):
    awake: bool
    """The process need not be woken, since it is at work or about to be."""

    @abstractmethod
    def wake(self) -> None:
        """Set `awake`, and soon give the actors their turns and flush the links."""

    @abstractmethod
    def clock_ns(self) -> int:
        """Nanoseconds since the run began."""

    @abstractmethod
    def transmitter(self, process: int) -> Callable[[Frame], bool]:
        """Sends to it without blocking. A frame may be lost; False if it surely is."""

    @abstractmethod
    def is_far(self, process: int) -> bool:
        """Whether the way to it leads over a network."""

    def read_shared(
        self, process: int, life: int, handle: Handle, copy: Callable[[Any], Any]
    ) -> Any:
        """What `copy` makes of a message in shared memory, or None if it is there no longer."""
        raise MessageError("there is no shared memory")
