"""A small network of hosts in namespaces of its own, each with a real sshd."""

import contextlib
import functools
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

TOOLS = ("ip", "nft", "ssh", "ssh-keygen", "sshd", "unshare")
OPERATOR = "laptop"
_numbers = itertools.count()


def run(*command, **options):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, **options)


class Site:
    """`ahead_s` puts a host's monotonic clock ahead, by a time namespace."""

    def __init__(self, folder, names, ahead_s):
        self.folder, self.names, self.ahead_s = folder, [OPERATOR, *names], ahead_s
        self.stem = f"covey{os.getpid()}x{next(_numbers)}"
        self.config = folder / "ssh_config"
        self._made, self._started = [], []

    def address(self, name):
        return f"10.77.0.{self.names.index(name) + 1}"

    def inside(self, name):
        return ["ip", "netns", "exec", f"{self.stem}-{name}"]

    def state(self, name):
        return self.folder / name / "covey"

    def replace_python(self, name, script):
        """Returns the deployment's line that has that host run this shell script as its Python."""
        path = self.folder / f"{name}-python"
        path.write_text(f"#!/bin/sh\n{script}\n")
        path.chmod(0o755)
        return f'hosts.{name}.python = "{path}"\n'

    def build(self):
        self.folder.mkdir()
        for key in ("user", "server", "stranger"):
            run("ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", self.folder / key)
        for name in ("switch", *self.names):
            run("ip", "netns", "add", f"{self.stem}-{name}")
            self._made.append(name)
        self.ip("switch", "link add bridge0 up type bridge")
        for name in self.names:
            far_end = f"peer eth0 netns {self.stem}-{name}"
            self.ip("switch", f"link add {name} up master bridge0 type veth {far_end}")
            self.ip(name, "link set lo up", f"addr add {self.address(name)}/24 dev eth0")
            # Otherwise the kernel passes many packets as one, and they are lost or kept together.
            self.ip(name, "link set eth0 gso_max_segs 1 up")
        server_key = (self.folder / "server.pub").read_text()
        (self.folder / "known_hosts").write_text(f"* {server_key}")
        self.config.write_text(
            "".join(f"Host {name}\n HostName {self.address(name)}\n" for name in self.names)
            + f"Host *\n IdentityFile {self.folder}/user\n IdentitiesOnly yes\n"
            + " IdentityAgent none\n"
            + f" UserKnownHostsFile {self.folder}/known_hosts\n KexAlgorithms curve25519-sha256\n"
        )
        os.makedirs("/run/sshd", exist_ok=True)
        for name in self.names[1:]:
            self._start_sshd(name)
        for name in self.names[1:]:
            while not (self.folder / f"{name}.pid").exists():
                time.sleep(0.01)

    def ip(self, name, *commands):
        run("ip", "-n", f"{self.stem}-{name}", "-batch", "-", input="\n".join(commands), text=True)

    def _start(self, name, *command, **options):
        quiet = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.DEVNULL,
            "stderr": subprocess.DEVNULL,
        }
        self._started.append(
            subprocess.Popen([*self.inside(name), *map(str, command)], **quiet | options)
        )

    def _start_sshd(self, name):
        home = self.folder / name
        passed = {key: os.environ[key] for key in ("PYTHONPATH",) if key in os.environ}
        passed |= {"XDG_STATE_HOME": home, "XDG_CONFIG_HOME": home / "config", "HOME": home}
        home.mkdir(exist_ok=True)
        (home / "sshd_config").write_text(
            f"HostKey {self.folder}/server\nAuthorizedKeysFile {self.folder}/user.pub\n"
            f"PidFile {self.folder}/{name}.pid\nStrictModes no\nUsePAM no\nUseDNS no\n"
            "PasswordAuthentication no\nKbdInteractiveAuthentication no\n"
            f"SetEnv {' '.join(f'{key}={value}' for key, value in passed.items())}\n"
        )
        clock = (
            ["unshare", "--time", f"--monotonic={self.ahead_s[name]}", "--fork"]
            if name in self.ahead_s
            else []
        )
        self._start(name, *clock, "/usr/sbin/sshd", "-D", "-e", "-f", home / "sshd_config")

    def filter(self, name, rule=None):
        """Drop what matches, as it comes in and as it goes out. With no rule, heal."""
        chains = "".join(
            f"chain {hook} {{ type filter hook {hook} device {name} priority 0; {rule} drop; }}\n"
            for hook in ("ingress", "egress")
        )
        script = f"table netdev {name}\ndelete table netdev {name}\n"
        script += "" if rule is None else f"table netdev {name} {{\n{chains}}}\n"
        run(*self.inside("switch"), "nft", "-f", "-", input=script, text=True)

    def cut(self, name):
        self.filter(name, "meta protocol ip")

    def lose(self, name, percent):
        self.filter(name, f"meta protocol ip numgen random mod 100 < {percent}")

    def delay(self, name, milliseconds):
        """Each way, by vde's wirefilter between two taps."""
        self.ip(
            "switch",
            "tuntap add near mode tap",
            "tuntap add far mode tap",
            "link add bridge1 up type bridge",
        )
        self.ip(
            "switch",
            f"link set {name} master bridge1",
            "link set near up master bridge1",
            "link set far up master bridge0",
        )
        hub = self.folder / "hub"
        self._start(
            "switch", "vde_switch", "--hub", "--tap", "near", "--sock", hub, stdin=subprocess.PIPE
        )
        while not (hub / "ctl").exists():
            time.sleep(0.01)
        self._start(
            "switch",
            "wirefilter",
            "-v",
            f"{hub}:tap://far",
            "-d",
            milliseconds,
            stdin=subprocess.PIPE,
        )

    def _pids(self, name):
        return [
            int(pid) for pid in run("ip", "netns", "pids", f"{self.stem}-{name}").stdout.split()
        ]

    def pythons(self, name):
        """The command line of each Python process on that host, by its id."""
        found = {}
        for pid in self._pids(name):
            with contextlib.suppress(psutil.Error):
                if (line := psutil.Process(pid).cmdline())[:1] == [sys.executable]:
                    found[pid] = line
        return found

    def pid_of(self, name, process):
        return next(pid for pid, line in self.pythons(name).items() if line[-1] == process)

    def power_off(self, name):
        """Nothing more is heard of it, and all that ran there is gone."""
        self.cut(name)
        for pid in self._pids(name):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        (self.folder / f"{name}.pid").unlink()

    def power_on(self, name):
        self._start_sshd(name)
        self.filter(name)

    def move(self, name, address):
        """Give it another address, as a new lease would, and have SSH find it there."""
        self.ip(name, "addr flush dev eth0", f"addr add {address}/24 dev eth0")
        self.config.write_text(
            self.config.read_text().replace(f"{self.address(name)}\n", f"{address}\n")
        )

    def is_quiet(self):
        return not any(map(self.pythons, self.names[1:]))

    def close(self):
        for name in self._made:  # All that runs in these namespaces was started by the test.
            for pid in self._pids(name):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            run("ip", "netns", "delete", f"{self.stem}-{name}")
        for process in self._started:
            process.communicate()


def verified(covey):
    verdict = json.loads(covey("replay", "run.mcap", "--verify", "--json").stdout)
    assert (verdict["differences"], verdict["unchecked"], verdict["gaps"]) == ([], [], [])
    return verdict["success"]


def need(*tools):
    path = f"{os.environ['PATH']}:/usr/sbin"
    if missing := [tool for tool in tools if not shutil.which(tool, path=path)]:
        pytest.skip(f"not installed: {', '.join(missing)}")


@pytest.fixture
def site(tmp_path, launch, covey):
    """Builds hosts of these names. Its `launch` and `covey` act on the operator's machine."""
    need(*TOOLS)
    if os.geteuid() or subprocess.run(["unshare", "--net", "--time", "--mount", "true"]).returncode:
        pytest.skip("making network namespaces needs root")
    sites = []

    def build(*names, ahead_s=None):
        sites.append(made := Site(tmp_path / "site", names, ahead_s or {}))
        made.build()
        made.launch = functools.partial(launch, prefix=made.inside(OPERATOR))
        made.covey = functools.partial(covey, prefix=made.inside(OPERATOR))
        made.placing = lambda **hosts: "\n".join(
            [f'machines.ssh_config = "{made.config}"']
            + [f'processes.{process}.host = "{host}"' for process, host in hosts.items()]
            + [""]
        )
        return made

    yield build
    for made in sites:
        made.close()
