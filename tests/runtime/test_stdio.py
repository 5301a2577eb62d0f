import os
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
