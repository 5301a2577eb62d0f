"""The server and the command, with no browser."""

import contextlib
import http.client
import json
import math
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest

from tests.launching import write_team
from tests.tools.driving import orders

wsproto = pytest.importorskip("wsproto", reason="the extra `dashboard` is not installed")
events = wsproto.events


class Viewer:
    def __init__(self, served, token="", host=None, origin=None):
        self.socket = socket.create_connection((served.host, int(served.port)), timeout=60)
        self._protocol = wsproto.WSConnection(wsproto.ConnectionType.CLIENT)
        headers = [("origin", origin or served.origin)] * (origin != "")
        host = host or f"{served.host}:{served.port}"
        self._send(events.Request(host, f"/feed?token={token}", extra_headers=headers))
        self.accepted = isinstance(self._event(), events.AcceptConnection)
        self.hello = self.read()["hello"] if self.accepted else None

    def _send(self, event):
        self.socket.sendall(self._protocol.send(event))

    def _event(self):
        while (event := next(self._protocol.events(), None)) is None:
            self._protocol.receive_data(self.socket.recv(2**16) or None)
        return event

    def say(self, what):
        self._send(events.TextMessage(json.dumps(what)))

    def read(self):
        """None once the server has hung up."""
        text = ""
        while isinstance(event := self._event(), events.TextMessage):
            text += event.data
            if event.message_finished:
                return json.loads(text)

    def next(self):
        self.say("next")
        return self.read()


def ask(served, method, path, body=None, **headers):
    connection = http.client.HTTPConnection(served.host, int(served.port), timeout=60)
    with contextlib.closing(connection):
        connection.request(method, path, body, {k: v for k, v in headers.items() if v is not None})
        response = connection.getresponse()
        return response.status, response.read().decode(), response.headers


def control(served, wish, **changes):
    headers = {"Origin": served.origin, "Authorization": f"Bearer {served.token}", **changes}
    body = wish if isinstance(wish, bytes) else json.dumps(wish)
    return ask(served, "POST", "/control", body, **headers)[:2]


def test_controls_need_the_token_our_origin_and_our_host(serve, safari, covey):
    served = serve("sim", safari, "--dashboard")
    assert served.host == "127.0.0.1"
    stop, rebound = {"do": "stop", "on": True}, f"evil.example:{served.port}"
    for changes in (
        {"Authorization": None},
        {"Authorization": "Bearer "},
        {"Authorization": f"Bearer {served.token[:-1]}"},
        {"Authorization": "Bearer é"},
        {"Origin": None},
        {"Origin": "null"},
        {"Origin": "http://evil.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": rebound, "Origin": f"http://{rebound}"},
    ):
        assert control(served, stop, **changes)[0] == 403, changes
    assert ask(served, "GET", "/", Host=rebound)[0] == 403
    assert not Viewer(served, served.token, origin="http://evil.example").accepted
    assert not Viewer(served, served.token, origin="").accepted
    assert not Viewer(served, served.token, rebound, f"http://{rebound}").accepted

    onlooker = Viewer(served, "wrong")
    assert not onlooker.hello["may_control"]
    assert served.token not in json.dumps(onlooker.hello) + ask(served, "GET", "/")[1]
    assert onlooker.next()["state"]["emergency"] is False
    onlooker.say(stop)
    assert onlooker.read() is None

    assert "default-src 'none'" in ask(served, "GET", "/")[2]["content-security-policy"]
    for path in ("/page/..%2fguard.py", "/page/../guard.py", "/page/guard.py"):
        assert ask(served, "GET", path)[0] == 404
    assert control(served, b" " * 70_000) == (400, "a request may have at most 65,536 bytes")
    for body in (b"{", b"[" * 50_000, b"\xff", b'"\\ud800"'):
        assert control(served, body) == (400, "the request is not JSON")
    assert "no such control" in control(served, {"do": "stop", "on": "yes"})[1]

    assert "emergency" not in served.errors
    tunnel = {"Host": "localhost:9000", "Origin": "http://localhost:9000"}
    assert control(served, stop, **tunnel) == (200, "{}")
    assert json.loads(covey("top", "--json").stdout)["figures"]["emergency"] is True
    companions = psutil.Process(served.process.pid).children()
    served.end()
    assert companions
    assert not any(process.is_running() for process in companions)


def test_steering_needs_the_token_and_sound_fresh_numbers(serve, tmp_path):
    served = serve("sim", write_team(tmp_path, "tools/carts.py", cart=["Cart"]), "--dashboard")
    viewer = Viewer(served, served.token)
    assert viewer.hello["handles"] == {"cart": ["drive", "goal", "cancel", "pose"]}
    wish = {"do": "steer", "robot": "cart", "use": "drive", "numbers": [0.2, 0, 0]}
    wish["clock"] = viewer.next()["clock"]
    for changes in ({"Authorization": None}, {"Origin": "http://evil.example"}):
        assert control(served, wish, **changes)[0] == 403
    for changes, cause in (
        ({"robot": "*"}, "has no input for that"),
        ({"use": "fly"}, "has no input for that"),
        ({"numbers": [1, 2]}, "no order to drive"),
        *(({"numbers": [n, 0, 0]}, "finite") for n in (math.nan, 10**400, "1", None, True)),
        *(({"clock": n}, "when it was given") for n in (None, math.nan, 10**400)),
        ({"clock": wish["clock"] - 1}, "expired"),
    ):
        assert cause in control(served, wish | changes)[1], changes
    assert orders(tmp_path, "cart", "drive") == []
    assert control(served, wish | {"use": "goal"}) == (200, "{}")


def test_frozen_browsers_cost_no_memory_and_hold_up_nobody(serve, safari):
    served = serve("sim", safari, "--dashboard", "--set", "jeep.driver.noisy=true")
    [server] = [
        p for p in psutil.Process(served.process.pid).children() if "--companion" in p.cmdline()
    ]
    lively, asleep, deaf = (Viewer(served) for _ in range(3))

    def watch(frames):
        """The deaf one asks for ever more, and reads none of it."""
        size = 0
        for _ in range(frames):
            deaf.say("next")
            while not (drawings := lively.next()["drawings"]).get("4"):
                pass
            size += len(drawings["4"]["camera"]["jpeg"])
        return size

    asleep.say("next")
    watch(10)
    before = server.memory_info().rss
    offered = watch(60)
    assert offered > 15e6
    assert server.memory_info().rss - before < offered / 2
    now = lively.next()["time"]
    assert asleep.read()["time"] < now - 3
    assert asleep.next()["time"] >= now, "on waking it gets the present, and no backlog"


def test_a_log_that_was_cut_off_is_played_and_says_so(serve, safari, covey, tmp_path):
    covey("sim", safari, "--duration", "8", "--record", "whole.mcap")
    whole = (tmp_path / "whole.mcap").read_bytes()
    (tmp_path / "cut.mcap").write_bytes(whole[: len(whole) * 3 // 4])
    served = serve("dashboard", "cut.mcap")
    viewer, drawings, state = Viewer(served), {}, {}
    for wish in ({"do": "play", "on": False}, {"do": "seek", "time": 5}):
        assert control(served, wish) == (200, "{}")
    while (frame := viewer.next()) and (state := frame.get("state", state)):
        drawings |= frame["drawings"]
        if frame["time"] == 5 and state["read"] is None and not state["seeking"]:
            break
    assert drawings["0"]["shapes"][0]["x"] == pytest.approx(0.5673, abs=1e-3)  # 2 cos 5
    assert drawings["1"]["shapes"][0]["label"] == "lion"
    assert 5 < state["length"] < 7
    assert "cut off" in state["troubles"][0]
    assert served.end(signal.SIGTERM) == 0

    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        for arguments, cause in (
            (["whole.mcap", "--port", port], f"port {port}: address already in use"),
            (["whole.mcap", "--from", "99"], "99 s is not within the recording, which lasts 8.0 s"),
            (["whole.mcap", "--team", "x"], "do not go with a LOG"),
            (["safari.py"], "not an MCAP file"),
            (["--port", "0"], "no team is running here"),
        ):
            done = covey("dashboard", *arguments)
            assert (done.returncode, len(done.stderr.splitlines())) == (2, 1)
            assert cause in done.stderr


def test_a_companion_whose_team_never_comes_ends_with_its_input():
    command = ["-m", "covey", "dashboard", "--team", "1", "--companion", "--port", "0"]
    process = subprocess.Popen([sys.executable, *command], stdin=subprocess.PIPE)
    try:
        deadline = time.monotonic() + 60
        while not psutil.Process(process.pid).net_connections("tcp"):
            assert time.monotonic() < deadline
            time.sleep(0.02)
        with pytest.raises(subprocess.TimeoutExpired):
            process.wait(0.5)
        process.communicate(timeout=30)
        assert process.returncode == 0
    finally:
        process.kill()


def test_without_a_port_a_second_dashboard_takes_a_free_one(monkeypatch):
    from covey.tools.dashboard import server

    with server.listen_on("127.0.0.1", 0) as first:
        monkeypatch.setattr(server, "DEFAULT_PORT", port := first.getsockname()[1])
        with server.listen_on("127.0.0.1", None) as second:
            assert second.getsockname()[1] != port
    with server.listen_on("127.0.0.1", None) as third:
        assert third.getsockname()[1] == port


@pytest.mark.parametrize(
    ("host", "on_loopback", "beyond"),
    [
        ("localhost:80", True, True),
        ("[::1]:8377", True, True),
        ("192.0.2.7:8377", False, True),
        ("127.0.0.1.evil.example", False, False),
        ("localhost@evil.example", False, False),
        ("", False, False),
    ],
)
def test_only_addresses_and_our_own_names_pass_as_the_host(host, on_loopback, beyond):
    from covey.tools.dashboard.guard import Keys

    assert Keys("127.0.0.1", "127.0.0.1").knows(host) == on_loopback
    assert Keys("0.0.0.0", "0.0.0.0").knows(host) == beyond
