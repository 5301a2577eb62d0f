import random
import tempfile
from pathlib import Path

import trio

from covey.runtime.live.sockets import Sockets

EXCHANGES = 100_000


def test_no_wake_up_is_lost_in_100_000_exchanges_with_random_cancellation():
    """No timer runs here, so a lost edge would hang until the test's own time-out."""
    luck, cancelled = random.Random(4), 0

    async def receive(sockets):
        nonlocal cancelled
        frames = []
        while not frames:
            with trio.CancelScope() as scope:
                if luck.random() < 0.15:
                    scope.cancel()
                elif luck.random() < 0.15:
                    trio.lowlevel.current_trio_token().run_sync_soon(scope.cancel)
                await sockets.wait()
                sockets.drain(frames.append)
            cancelled += scope.cancelled_caught
        return frames

    async def echo(sockets):
        while True:
            for frame in await receive(sockets):
                sockets.send(0, frame)

    async def exchange(near, far):
        async with trio.open_nursery() as nursery:
            nursery.start_soon(echo, far)
            for number in range(EXCHANGES):
                near.send(1, b"%d" % number)
                assert await receive(near) == [b"%d" % number]
            nursery.cancel_scope.cancel()

    with tempfile.TemporaryDirectory() as folder:
        ends = [Sockets(Path(folder), process) for process in (0, 1)]
        try:
            trio.run(exchange, *ends)
        finally:
            for end in ends:
                end.close()
    assert cancelled > EXCHANGES / 10
