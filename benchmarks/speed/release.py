"""Today's code beside the release's, which is unpacked from git."""

import compileall
import functools
import os
import subprocess
import tempfile
from unittest import mock

from contests import COVEY, HERE, Contestant, Figures, covey
from costs import measured

RELEASE = "1126a3d"
ROUNDS = {"release-help": 200, "release-round-trip": 100, "release-inner-round-trip": 50}
"""The two are so close that it takes many turns to tell them apart."""


@functools.cache
def _unpacked() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    packed = subprocess.check_output(["git", "archive", RELEASE, "covey"], cwd=HERE.parents[1])
    subprocess.run(["tar", "-x", "-C", folder.name], input=packed, check=True)
    compileall.compile_dir(folder.name, quiet=1)
    return folder


def _beside_the_release(contestant: Contestant) -> dict[str, Contestant]:
    def released() -> Figures:
        with mock.patch.dict(os.environ, PYTHONPATH=_unpacked().name):
            return contestant()

    return {"Covey": contestant, f"Release {RELEASE}": released}


def _help() -> Figures:
    return {"median": 1000 * measured(*COVEY, "--help")[0]["wall s"]}


CONTESTS: dict[str, tuple[str, dict[str, Contestant]]] = {
    "release-help": ("`covey --help`, ms", _beside_the_release(_help)),
    "release-round-trip": (
        "Round trip between two processes, µs",
        _beside_the_release(covey("Ping", "Pong")),
    ),
    "release-inner-round-trip": (
        "Round trip inside a process, µs",
        _beside_the_release(covey("Ping", "Pong", together=True)),
    ),
}
