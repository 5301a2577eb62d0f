"""Fixtures that serve a dashboard, and visit it in Chromium."""

import re
import shutil
import signal
import subprocess
import sys
import time

import pytest

from tests.launching import kill_with_children
from tests.tools.dashboard.browsing import Tab

CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


class Served:
    """A command that serves a dashboard, in the background."""

    def __init__(self, folder, arguments):
        self._errors = folder / f"errors-{time.monotonic_ns()}"
        with self._errors.open("w") as errors:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "covey", *map(str, arguments)],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=errors,
                stderr=errors,
            )

    def wait_for_address(self):
        deadline = time.monotonic() + 120
        while not (found := re.search(r"http://([\d.]+):(\d+)/\?token=(\S+)\n", self.errors)):
            assert self.process.poll() is None, self.errors
            assert time.monotonic() < deadline, self.errors
            time.sleep(0.02)
        self.url, self.host, self.port, self.token = found[0].strip(), *found.groups()
        self.origin = f"http://{self.host}:{self.port}"
        return self

    @property
    def errors(self):
        return self._errors.read_text()

    def end(self, number=signal.SIGINT):
        self.process.send_signal(number)
        status = self.process.wait(90)
        assert "Traceback" not in self.errors
        return status


@pytest.fixture
def serve(tmp_path, frozen_heap):
    pytest.importorskip("starlette", reason="the extra `dashboard` is not installed")
    started = []

    def start(*arguments):
        started.append(Served(tmp_path, [*arguments, "--port", "0"]))
        return started[-1].wait_for_address()

    yield start
    for served in started:
        kill_with_children(served.process)


@pytest.fixture(scope="module")
def browser():
    if not (path := next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)):
        pytest.skip("Chromium is not on the PATH")
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    with api.sync_playwright() as playwright:
        yield (launched := playwright.chromium.launch(executable_path=path, args=QUIET))
        launched.close()


@pytest.fixture
def visit(browser):
    """Opens an address. The test fails if the page complains, or asks another host for anything."""
    tabs = []

    def open_tab(url):
        tabs.append(Tab(browser, url))
        return tabs[-1]

    yield open_tab
    for tab in tabs:
        tab.page.close()
    assert [complaint for tab in tabs for complaint in tab.complaints] == []
