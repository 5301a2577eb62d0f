"""`covey drive` in a pseudo-terminal, and what the carts have been told."""

import fcntl
import os
import select
import subprocess
import sys
import termios
import time

PATIENCE_S = 60


class Keyboard:
    def __init__(self, folder, *arguments, prefix=()):
        self.keys, self.line = os.openpty()
        self.mode_before, self._screen = self.mode, b""
        self.process = subprocess.Popen(
            [*prefix, sys.executable, "-P", "-m", "covey", "drive", *arguments],
            cwd=folder,
            **dict.fromkeys(("stdin", "stdout", "stderr"), self.line),
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self.process.kill()
        self.process.wait()
        os.close(self.keys)
        os.close(self.line)

    def hang_up(self):
        with open(os.devnull) as nothing:
            os.dup2(nothing.fileno(), self.keys)

    @property
    def mode(self):
        return termios.tcgetattr(self.keys)

    def shows(self, text):
        """Waits for it, and forgets what came before."""
        deadline = time.monotonic() + PATIENCE_S
        while text.encode() not in self._screen:
            assert time.monotonic() < deadline, self._screen
            if select.select([self.keys], [], [], 0.1)[0]:
                self._screen += os.read(self.keys, 4096)
        assert b"Traceback" not in self._screen
        self._screen = self._screen.partition(text.encode())[2]

    def press(self, key):
        os.write(self.keys, key.encode())

    def hold(self, key, until, delay_s=0.0):
        """As a keyboard repeats it."""
        deadline = time.monotonic() + PATIENCE_S
        self.press(key)
        time.sleep(delay_s)
        while not until():
            assert time.monotonic() < deadline
            self.press(key)
            time.sleep(0.03)


def orders(folder, robot, what=None):
    """Each as its name, its time and its numbers."""
    text = (folder / robot).read_text() if (folder / robot).exists() else ""
    lines = (line.split() for line in text[: text.rfind("\n") + 1].splitlines())
    return [
        (name, *(None if word == "None" else float(word) for word in numbers))
        for name, *numbers in lines
        if what in (None, name)
    ]
