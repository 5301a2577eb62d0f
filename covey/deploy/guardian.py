"""A small program that outlives a killed launcher just long enough to clear up after it.

It reads "+PID" and "-PID" lines that name process groups. When its input ends it gives those that
are left a moment to stop by themselves, kills them, and removes the run's socket folder. It
imports only the standard library, so it costs a few megabytes.
"""

import contextlib
import os
import shutil
import signal
import sys
import time

GRACE_S = 2.5


def _signal(group: int, number: int) -> bool:
    try:
        os.killpg(group, number)
    except OSError:
        return False
    return True


def main(folder: str) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    groups: set[int] = set()
    with contextlib.suppress(OSError):
        for line in sys.stdin:
            (groups.add if line[0] == "+" else groups.discard)(int(line[1:]))
    deadline = time.monotonic() + GRACE_S
    # Even a stopped process should get to bring its motors to rest.
    while (groups := {g for g in groups if _signal(g, signal.SIGCONT)}) and (
        time.monotonic() < deadline
    ):
        time.sleep(0.05)
    for group in groups:
        _signal(group, signal.SIGKILL)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main(sys.argv[1])
