"""What needs no second machine: who is let in, how clocks are kept, and what units say."""

import contextlib
import glob
import itertools
import shlex
import socket
import subprocess

import pytest
import trio
import zmq
from hypothesis import given
from hypothesis import strategies as st

from covey import InputError, Log
from covey.deploy.bundle import Bundle, unpack_bundle
from covey.deploy.deployment import prepare
from covey.deploy.document import open_target
from covey.deploy.hosts.ssh import Route
from covey.runtime.clock_sync import OffsetEstimate
from covey.runtime.live.addresses import FarPeer, Network
from covey.runtime.live.sockets import Sockets

MS = 1_000_000


def test_only_a_listed_key_of_this_run_is_heard():
    server, friend, stranger = (zmq.curve_keypair() for _ in range(3))
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    peers = (FarPeer(1, "127.0.0.1", port, friend[0].decode()),)
    sockets = Sockets(None, 0, Network("127.0.0.1", port, server[1].decode(), peers, b"run"))
    context, heard = zmq.Context(), []

    def push(keys, *frames):
        pusher = context.socket(zmq.PUSH)
        if keys:
            pusher.curve_publickey, pusher.curve_secretkey = keys
            pusher.curve_serverkey = server[0]
        events = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_HANDSHAKE_FAILED_AUTH
        monitor = pusher.get_monitor_socket(events | zmq.EVENT_DISCONNECTED)
        pusher.connect(f"tcp://127.0.0.1:{port}")
        for frame in frames:
            with contextlib.suppress(zmq.Again):  # One with no key may be turned away already.
                pusher.send(frame, zmq.DONTWAIT)
        return pusher, monitor

    async def listen():
        async with trio.open_nursery() as nursery:
            nursery.start_soon(sockets.guard)
            refused = [push(None, b"run: no key"), push(stranger, b"run: unlisted key")]
            for _, monitor in refused:
                while not monitor.poll(0):
                    await trio.sleep(0.01)
            welcome = push(friend, b"old: other run", b"run: listed key")
            while len(heard) < 2:
                await sockets.wait()
                sockets.drain(lambda frame: heard.append(bytes(frame)))
            nursery.cancel_scope.cancel()
        return refused, welcome

    try:
        trio.run(listen)
    finally:
        context.destroy(linger=0)
        sockets.close()
    assert heard == [b"", b": listed key"]
    assert list(sockets.refused) == ["127.0.0.1"]


@given(
    st.integers(-(10**13), 10**13), st.lists(st.tuples(*[st.integers(0, 500 * MS)] * 3), min_size=1)
)
def test_the_true_offset_lies_within_the_stated_error(offset, trips):
    estimate = OffsetEstimate()
    for asked, (there, held, back) in enumerate(trips):
        estimate.add(asked, held, asked + there + held + offset, asked + there + held + back)
    assert abs(estimate.offset_ns - offset) <= estimate.error_ns + 1


def test_a_clock_leaps_only_forwards_and_is_not_moved_by_congestion():
    estimate = OffsetEstimate()
    estimate.add(0, 0, MS, 2 * MS)
    assert estimate.steer(900 * MS, 0, follow=False) == 0
    assert estimate.steer(-900 * MS, 0, follow=False) == -900 * MS
    assert estimate.steer(-900 * MS, 0, follow=True) == -899 * MS
    for _ in range(30):  # One way is now 300 ms slower than the other.
        estimate.add(0, 0, 301 * MS, 302 * MS)
    assert estimate.steer(0, 0, follow=True) == 0


def test_steps_of_the_wall_clock_change_no_period_deadline_or_order(team, launch, tmp_path):
    library = next(iter(glob.glob("/usr/lib/*/faketime/libfaketimeMT.so.1")), None)
    if library is None:
        pytest.skip("libfaketime is not installed")
    (tmp_path / "shift").write_text("+0")
    env = {"LD_PRELOAD": library, "FAKETIME_TIMESTAMP_FILE": str(tmp_path / "shift")}
    env |= {
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",
        "FAKETIME_FORCE_MONOTONIC_FIX": "0",
    }
    target = team(brain=["Pilot"], body=[("Motors", {"keeps": "motors"}), "Switch"])
    run = launch(target, "--record", "run.mcap", env=env)
    for step, shift in enumerate(("+1h", "-1h", "+0"), 1):
        run.wait_until(lambda: len(run.lines("motors")) > 20 * step)  # noqa: B023
        (tmp_path / "next").write_text(shift)
        (tmp_path / "next").replace(tmp_path / "shift")
    assert run.finish()["dropped"].get("/brain/velocity", {}).get("expired") is None
    *lines, _ = run.lines("motors")
    walls = [float(line[3]) for line in lines]
    assert max(walls) - min(walls) > 7000
    assert {line[0] for line in lines} == {"1.0"}
    times = [found.time for found in Log(tmp_path / "run.mcap").messages()]
    assert all(0 < later - earlier < 0.3 for earlier, later in itertools.pairwise(times))
    assert len(times) == pytest.approx(times[-1] / 0.02, rel=0.3)


@pytest.mark.parametrize("host", ["-oProxyCommand=x", "a b", "../x", "$(x)", "a;b"])
def test_a_host_name_cannot_be_an_option_a_path_or_a_command(team, tmp_path, host):
    with pytest.raises(InputError, match="is not the name of a host"):
        prepare(open_target(str(tmp_path / team(f"processes.a.host = '{host}'", a=["Spare"]))))


def test_the_path_of_a_python_stays_text_in_the_remote_shell(tmp_path):
    remote = Route("one", "one", python="$(touch hacked); touch 'hacked'").command()[-1]
    done = subprocess.run(
        ["/bin/sh", "-c", remote],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        env={"PATH": "/bin"},
    )
    assert "not installed for any of: $(touch hacked); touch 'hacked'" in done.stderr
    assert not (tmp_path / "hacked").exists()


def test_a_bundle_cannot_write_outside_its_folder(tmp_path):
    for name in ("../x", "/x", "a/../../x"):
        with pytest.raises(InputError, match="stay inside"):
            unpack_bundle(Bundle(((name, b""),)), tmp_path / "inner")


def test_values_stay_text_in_a_unit_and_its_command_runs_the_share(team, covey, tmp_path):
    value = 'a "b" $HOME %h \\ ;\nExecStartPost=/bin/false'
    target = team('vars.note = ""\nprocesses.a.host = "robot"', a=[("Counter", {"last": 1})])
    assert covey("export", "systemd", target, "--set", f"note={value}", "--record").returncode == 0
    unit = (tmp_path / "systemd/robot/covey-team.service").read_text().splitlines()
    (command,) = (line.removeprefix("ExecStart=") for line in unit if line.startswith("ExecStart="))
    assert not any(line.startswith("ExecStartPost") for line in unit)
    assert r'"--set=note=a \"b\" $$HOME %%h \\ ;\x0aExecStartPost=/bin/false"' in command
    (logs := tmp_path / ".local/state/covey/logs/covey-team").mkdir(parents=True)
    words = shlex.split(command.replace("=%h", f"={tmp_path}"))
    for _ in range(2):
        subprocess.run(words, cwd=tmp_path / "systemd/robot/covey-team", check=True)
    assert sorted(path.name for path in logs.iterdir()) == ["team-1.mcap", "team-2.mcap"]
