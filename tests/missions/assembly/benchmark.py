"""Check the wing assembly against its targets.

python -m tests.missions.assembly.benchmark [seeds|fleet|hybrid|kills|losses|live]... [--seeds A-B]

`live` runs for real, as 23 processes, and gives the age of commands. It wants a quiet machine.
"""

import json
import subprocess
import sys
from collections.abc import Callable
from typing import Any

import click
import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.seeds import seed_range, sweep
from covey.deploy.deployment import prepare
from covey.deploy.document import open_target
from covey.deploy.runs import simulate
from covey.runtime.result import Result

FLEET = {"ladders": 4, "spar_carriers": 9, "rib_carriers": 3, "rib_catchers": 2}
CARRIERS = [*(f"spar_carrier{n}" for n in range(1, 6)), "rib_carrier1"]
KILLS, SPAN_S = 12, 330.0


def job(seed: int, faults: list[dict[str, Any]] | None = None, **variables: object) -> Result:
    return simulate(prepare(open_target("assembly"), variables, seed=seed, faults=faults))


def kills(seed: int) -> Result:
    """One process of a carrier after another is killed, and is restarted."""
    random = np.random.default_rng(seed)
    processes = [name + part for name in CARRIERS for part in ("", "_tracker", "_controller")]
    faults = [
        {"kind": "crash", "process": str(random.choice(processes)), "at_s": float(at)}
        for at in random.uniform(0, SPAN_S, KILLS)
    ]
    return job(seed, faults)


def losses(seed: int) -> Result:
    """A spar carrier and a rib carrier, of which there are two here, are lost for good."""
    random = np.random.default_rng(seed)
    faults = [
        {"kind": "crash", "process": name, "at_s": random.uniform(0, SPAN_S)}
        for name in (str(random.choice(CARRIERS[:5])), "rib_carrier1")
    ]
    return job(seed, faults, restarts=0, rib_carriers=2, named=[["rib_carrier1"]])


def is_built(result: Result) -> bool:
    return result.success and result.arrived


def live(seconds: float) -> bool:
    processes = len(prepare(open_target("assembly")).plan.processes)
    command = ["-m", "covey", "run", "assembly", "--duration", str(seconds), "--json"]
    result = json.loads(subprocess.run([sys.executable, *command], stdout=subprocess.PIPE).stdout)
    figures = result["figures"]
    print(f"  {processes} processes for {result['time']:.0f} s: {figures['commands']} commands")
    for name, value in figures.items():
        if "_age_" in name and value is not None:
            print(f"  {name.removesuffix('_s'):18} {1000 * value:7.1f} ms")
    print(f"  skipped ticks: {sum(result['skipped_ticks'].values())}; broken: {result['broken']}")
    return figures["commands"] > 0 and not result["broken"] and not result["failures"]


SWEEPS: dict[str, tuple[Callable[[int], Result], str]] = {
    "seeds": (job, "0-19"),
    "fleet": (lambda seed: job(seed, **FLEET), "0-1"),
    "hybrid": (lambda seed: job(seed, hybrid=True), "0-1"),
    "kills": (kills, "0-5"),
    "losses": (losses, "0-9"),
}


@click.command(help=__doc__)
@click.argument("names", nargs=-1, type=click.Choice([*SWEEPS, "live"]))
@click.option("--seeds", help="By default those of the manual.")
@click.option("--live-s", default=50.0, show_default=True)
def main(names: tuple[str, ...], seeds: str | None, live_s: float) -> None:
    passed = True
    with threadpool_limits(1):
        for name in names or (*SWEEPS, "live"):
            print(name)
            if name == "live":
                passed &= live(live_s)
                continue
            run, usual = SWEEPS[name]
            passed &= sweep(run, is_built, seed_range(seeds or usual))
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
