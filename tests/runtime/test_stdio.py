import io
import os
import socket
import sys

import pytest

from covey.runtime.stdio import output_forgiven


@pytest.mark.parametrize(("hurried", "openings"), [(False, 0), (True, 1)])
def test_a_pipe_is_opened_anew_only_where_a_write_must_not_block(monkeypatch, hurried, openings):
    reading, writing = os.pipe()
    opened, plain_open = [], os.open
    with open(reading) as far, open(writing, "w") as near, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", near)
        patch.setattr(os, "open", lambda *how: opened.append(how) or plain_open(*how))
        with output_forgiven(hurried):
            print("hello")
        assert far.readline() == "hello\n"
    assert len(opened) == openings


@pytest.mark.parametrize("hurried", [False, True])
def test_a_line_is_written_at_once_and_whole_so_that_no_other_process_cuts_in(monkeypatch, hurried):
    near, far = socket.socketpair(type=socket.SOCK_DGRAM)  # Each write is a packet.
    far.setblocking(False)
    with near, far, monkeypatch.context() as patch:
        unbuffered = io.FileIO(near.fileno(), "w", closefd=False)
        patch.setattr(sys, "stdout", io.TextIOWrapper(unbuffered, "utf-8", write_through=True))
        with output_forgiven(hurried):
            print("motors", 0.0, 0.5)
            assert far.recv(100) == b"motors 0.0 0.5\n"
            print("last", "words", end="")
        assert far.recv(100) == b"last words"
