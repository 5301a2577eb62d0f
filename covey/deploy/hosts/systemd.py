"""A systemd user unit that runs one host's share from boot."""

import re

from covey.deploy.deployment import Deployment
from covey.deploy.document import MISSIONS


def unit_name(deployment: Deployment) -> str:
    return f"covey-{re.sub('[^A-Za-z0-9_-]', '_', deployment.plan.name)[:100]}.service"


def _word(text: str, variables: bool = True) -> str:
    """One quoted argument, with nothing in it that systemd would expand."""
    escaped = "".join(
        f"\\x{ord(c):02x}" if c < " " or c == "\x7f" else f"\\{c}" if c in '\\"' else c
        for c in text
    ).replace("%", "%%")
    return '"' + (escaped.replace("$", "$$") if variables else escaped) + '"'


def unit_text(deployment: Deployment, host: str, python: str, record: bool) -> str:
    document, name = deployment.document, unit_name(deployment).removesuffix(".service")
    target = (
        document.name if document.folder.parent == MISSIONS else f"./{document.sources[0].name}"
    )
    words = ["-m", "covey", "run", target, f"--host={host}", f"--seed={deployment.plan.seed}"]
    words += [f"--set={key}={value}" for key, value in deployment.settings.items()]
    home = python.startswith("~/")
    program = _word(python[1:] if home else python, variables=False)
    command = " ".join([f'"%h{program[1:]}' if home else program, *map(_word, words)])
    logs = f"%h/.local/state/covey/logs/{name}"
    return "\n".join(
        [
            "[Unit]",
            f"Description=Covey: {name} on {host}",
            "StartLimitIntervalSec=0",
            "",
            "[Service]",
            f"WorkingDirectory=%h/.local/state/covey/teams/{name}",
            *([f'ExecStartPre=mkdir -p "{logs}"'] if record else []),
            f"ExecStart={command}" + (f' "--record={logs}"' if record else ""),
            "# The launcher stops its processes in order, which brings the motors to rest.",
            "KillMode=mixed",
            "TimeoutStopSec=20",
            "Restart=always",
            "RestartSec=3",
            "",
            "[Install]",
            "WantedBy=default.target",
            "",
        ]
    )
