"""The program of one process of a live run. The launcher starts it, with a control socket."""

import contextlib
import faulthandler
import os
import socket
import sys

import trio

from covey.errors import InputError
from covey.runtime.forks import ending_signals, plain_in_children
from covey.runtime.live.control import STACK_SIGNAL, Begin, Channel, Stop, stack_file
from covey.runtime.live.process import LiveProcess
from covey.runtime.reports import BadInput
from covey.runtime.stdio import forgive_output


async def _follow_orders(channel: Channel, process: LiveProcess) -> None:
    while (order := await channel.receive()) is not None:
        process.obey(order)
    process.obey(Stop())  # The launcher is dead.


async def _stop_on_signal(process: LiveProcess) -> None:
    with trio.open_signal_receiver(*ending_signals()) as signals:
        async for _ in signals:
            process.obey(Stop())


async def _live(begin: Begin, channel: Channel) -> None:
    sys.path.extend(folder for folder in begin.import_path if folder not in sys.path)
    forgive_output(hurried=bool(begin.plan.motors_in[begin.process]))
    with contextlib.suppress(OSError):  # It works even while C code holds the interpreter.
        stack = stack_file(begin.sockets, os.getpid()).open("w")
        faulthandler.register(STACK_SIGNAL, stack, all_threads=True)
    try:
        process = LiveProcess(begin, channel)
    except InputError as error:
        channel.send(BadInput(str(error)))
        return
    async with trio.open_nursery() as nursery:
        nursery.start_soon(_follow_orders, channel, process)
        nursery.start_soon(_stop_on_signal, process)
        await process.run()
        nursery.cancel_scope.cancel()


async def main(descriptor: int) -> None:
    control = socket.socket(fileno=descriptor)
    control.set_inheritable(False)
    channel = Channel.to_process(control)
    async with trio.open_nursery() as nursery:
        nursery.start_soon(channel.keep_sending)
        if isinstance(begin := await channel.receive(), Begin):
            with plain_in_children(descriptor):
                await _live(begin, channel)
        channel.end_sending()
