"""Errors that blame the input, and the wording that they share."""

import contextlib
import reprlib
import traceback
from collections.abc import Iterable, Iterator
from pathlib import Path

__all__ = ["suggest"]

_PACKAGE = Path(__file__).parent
_MACHINERY = (str(_PACKAGE / "runtime"), str(_PACKAGE / "messages"), "<")


class InputError(Exception):
    """A file, option or value cannot be used.

    The text is one line: the place, the cause and, if known, the way out. Raised in an actor, it
    ends the run with exit status 2, since a restart would meet the same input.
    """


class MessageError(ValueError):
    """A message does not fit its type, or is past a limit."""

    def __init__(self, cause: str, place: str = "") -> None:
        super().__init__(f"{place}: {cause}" if place else cause)
        self.cause = cause
        self.place = place

    def within(self, outer: str) -> "MessageError":
        """The same error, as seen from the value that holds the faulty one."""
        dot = "." if self.place and not self.place.startswith("[") else ""
        return MessageError(self.cause, f"{outer}{dot}{self.place}")


@contextlib.contextmanager
def writing_to(place: object) -> Iterator[None]:
    """Turns an OSError in the block into an InputError that names the place."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{place}: cannot be written: {error.strerror}") from None


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence to append to an error about an unknown name, with a space before it.

    It offers the nearest of the known names, or else lists them if they are few, or else is empty.
    """
    import difflib  # Every command loads this module, and few get here.

    choices = sorted(known)
    if close := difflib.get_close_matches(name[:200], choices, n=1):
        return f' Did you mean "{close[0]}"?'
    if 0 < len(choices) <= 12:
        return f" Choose from: {', '.join(choices)}."
    return ""


def brief(value: object) -> str:
    """A value, short enough for a one-line error."""
    return " ".join(reprlib.repr(value).split())


def printable(text: str) -> str:
    """One line that is safe for a terminal, whatever a file or a device put into it."""
    return "".join(character if character.isprintable() else " " for character in text)


def describe_exception(error: BaseException) -> str:
    """One line: what was raised, and the innermost place outside the runtime."""
    text = " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")[:500]
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(_MACHINERY)]
    if own and not isinstance(error, SyntaxError):
        text += f" ({Path(own[-1].filename).name}, line {own[-1].lineno})"
    return text.encode(errors="replace").decode()
