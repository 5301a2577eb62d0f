import functools
import os
import shutil
import subprocess

import pytest

from tests.deploy.hosts.on_a_network.site import OPERATOR, TOOLS, Site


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
