"""A terminal that hands over each key as it is pressed, and shows one line that changes."""

import contextlib
import os
import signal
import termios
import tty

import trio

from covey.errors import InputError, printable

_KEYBOARD, _SCREEN = 0, 2


class Terminal:
    """Raises InputError if standard input is none. Leaving the `with` puts it back as it was."""

    def __init__(self) -> None:
        if not os.isatty(_KEYBOARD):
            raise InputError(
                "driving needs a terminal, and standard input is none. Through SSH use `ssh -t`, "
                "and in a script `covey send`"
            )
        self._shown = ""

    def __enter__(self) -> "Terminal":
        """What was typed before is thrown away, so that it moves nothing."""
        self._before = termios.tcgetattr(_KEYBOARD)
        tty.setcbreak(_KEYBOARD, termios.TCSAFLUSH)
        mode = termios.tcgetattr(_KEYBOARD)
        mode[tty.IFLAG] &= ~termios.IXON  # Ctrl-S is a slip away from S, and would freeze us.
        termios.tcsetattr(_KEYBOARD, termios.TCSANOW, mode)
        return self

    def __exit__(self, *exception: object) -> None:
        with contextlib.suppress(termios.error):  # Its window has been closed.
            termios.tcflush(_KEYBOARD, termios.TCIFLUSH)
            termios.tcsetattr(_KEYBOARD, termios.TCSANOW, self._before)
        self.show("")

    def suspend(self) -> None:
        """As Ctrl-Z does. It returns after `fg`."""
        self.__exit__()
        os.kill(os.getpid(), signal.SIGSTOP)
        self.__enter__()

    async def read(self) -> bytes:
        """Nothing, once the terminal has gone."""
        await trio.lowlevel.wait_readable(_KEYBOARD)
        try:
            return os.read(_KEYBOARD, 4096)
        except OSError:
            return b""

    def show(self, line: str) -> None:
        if line != self._shown:
            self._shown = line
            with contextlib.suppress(OSError):  # Standard error is no terminal.
                room = (os.get_terminal_size(_SCREEN).columns or 80) - 1
                os.write(_SCREEN, f"\r{printable(line)[:room]}\x1b[K".encode())
