"""Reads the manual as its reader does: follows a page's steps, and looks up what it points to.

A block with `title="NAME"` is saved under that name. Each line of an `sh` block is run, and in the
guide so is each `$` line of a `console` block. The lines shown below it must be among those that it
prints, in that order, and `...` stands for any text. A command that is to fail ends in `# exits 1`.

A comment on the line above a block changes how it is followed:

    <!-- not run: REASON -->
    <!-- figures vary -->       any number will do, and a line may go on
    <!-- keeps running -->      in the background, until a block that begins with ^C
"""

import contextlib
import functools
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

from tests.launching import kill_with_children

ROOT = Path(__file__).parent.parent
MISSIONS = ROOT / "covey/missions"
GUIDE = sorted((ROOT / "docs/guide").glob("*.md"))
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").rglob("*.md"))]

BLOCK = re.compile(r'^(?:<!-- ([^\n]*) -->\n)?```(\w*)(?: title="(.*?)")?\n(.*?)^```', re.S | re.M)
NUMBER = r"-?\d+(?:[.,]\d+)*(?:e-?\d+)?"
PROGRAMS = {"covey": [sys.executable, "-P", "-m", "covey"], "python": [sys.executable]}


def label(page):
    return str(page.relative_to(ROOT))


def missions_run_by(page):
    """The names of the bundled missions that a page's commands need."""
    steps = "\n".join(text for _, _, _, text in BLOCK.findall(page.read_text()))
    return set(re.findall(r"(?:covey (?:sim|run|sweep|check)|--from) ([a-z][\w-]*)(?:\s|$)", steps))


def lines_not_printed(shown, printed, figures_vary=False):
    def plain(line):
        line = re.sub(rf"{NUMBER}x real time", "real time", " ".join(line.split()))
        return re.sub(NUMBER, "0", line) if figures_vary else line

    remaining = map(plain, printed.splitlines())
    matches = re.match if figures_vary else re.fullmatch
    for place, line in enumerate(shown):
        pattern = ".*".join(re.escape(part.strip()) for part in plain(line).split("..."))
        if line.strip(". ") and not any(matches(pattern, real) for real in remaining):
            return shown[place:]
    return []


def follow(pages, folder):
    """Does what the pages say, one after another, beginning in that folder."""
    with contextlib.ExitStack() as cleanup:
        for page in pages:
            steps = 0
            for note, kind, name, text in BLOCK.findall(page.read_text()):
                assert re.fullmatch("|figures vary|keeps running|not run: .+", note), note
                if name:
                    (folder / name).write_text(text)
                if note.startswith("not run") or (kind == "console" and page not in GUIDE):
                    continue
                for command, shown in _commands(kind, text):
                    steps += 1
                    if command.startswith("cd "):
                        folder /= command.removeprefix("cd ")
                        continue
                    if note == "keeps running":
                        running = _start(command, folder, cleanup)
                        printed = "".join(running.stdout.readline() for _ in shown)
                    else:
                        if command == "^C":
                            (process := running).send_signal(signal.SIGINT)
                        else:
                            process = _start(command, folder, cleanup)
                        printed = process.communicate()[0]
                        status = int(command.endswith("# exits 1"))
                        assert process.returncode == status, f"{label(page)}: {command}\n{printed}"
                    missing = lines_not_printed(shown, printed, figures_vary=bool(note))
                    assert not missing, f"{label(page)}: {command}\nlacks {missing[0]}\n{printed}"
            assert steps, f"{label(page)} has nothing to run"


def _commands(kind, text):
    """Each command of a block, with the lines that are shown as its output."""
    if kind == "sh":
        return [(line, []) for line in text.splitlines()]
    steps = re.split(r"^(?:\$ |(?=\^C))", text, flags=re.M)[1:] if kind == "console" else []
    return [(step.splitlines()[0], step.splitlines()[1:]) for step in steps]


def _start(command, folder, cleanup):
    program, *arguments = shlex.split(command, comments=True)
    process = subprocess.Popen(
        [*PROGRAMS[program], *arguments],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env={key: value for key, value in os.environ.items() if not key.startswith("PYTEST")},
    )
    cleanup.enter_context(process)
    cleanup.callback(kill_with_children, process)
    return process


def anchors(page):
    """The names that a git host gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.M)
    unlinked = (re.sub(r"\]\(.*?\)", "", heading) for heading in headings)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in unlinked}


def dead_ends(page):
    """(text, file) of each link, path and benchmark in a page that leads nowhere."""
    text = page.read_text()
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", text)):
        name, _, anchor = link.partition("#")
        file = (page.parent / name).resolve() if name else page
        if not file.exists() or (anchor and file.suffix == ".md" and anchor not in anchors(file)):
            yield link, file
    paths = re.findall(r"(?:`|python )((?:covey|tests|docs|benchmarks|\.ci)/[\w./-]*)[`\s]", text)
    modules = re.findall(r"python -m ((?:covey|tests|docs|benchmarks)\.[\w.]+)", text)
    for name in paths + modules:
        file = ROOT / (name if name in paths else name.replace(".", "/"))
        exists = file.exists() or (name in modules and file.with_suffix(".py").exists())
        if not exists and "NAME" not in name and name != "covey/journal":  # A channel of a log.
            yield name, file


def belongs_to_a_mission(file):
    """Whether deleting some mission's folder and tests would take this file along."""
    return bool(re.match(r"(covey|tests)/missions/\w+(/|$)", os.path.relpath(file, ROOT)))


@functools.cache
def _test_names():
    source = "".join(file.read_text() for file in (ROOT / "tests").rglob("test_*.py"))
    return set(re.findall(r"def (test_\w+)\(", source))


def unknown_tests(page):
    return sorted(set(re.findall(r"`(test_\w+)`", page.read_text())) - _test_names())
