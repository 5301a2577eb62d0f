"""Check the wing assembly against its targets.

`live` runs for real, as 23 processes, and gives the age of commands. It wants a quiet machine.
"""

import json
import subprocess
import sys

import numpy as np

from benchmarks.seeds import Case, benchmark

SPAR_CARRIERS = [f"spar_carrier{n}" for n in range(1, 6)]
KILLS, SPAN_S, LIVE_S = 12, 330.0, 50


def kills(seed):
    """One process of a carrier after another is killed, and is restarted."""
    random, carriers = np.random.default_rng(seed), [*SPAR_CARRIERS, "rib_carrier1"]
    processes = [name + part for name in carriers for part in ("", "_tracker", "_controller")]
    return [
        {"kind": "crash", "process": str(random.choice(processes)), "at_s": float(at)}
        for at in random.uniform(0, SPAN_S, KILLS)
    ]


def losses(seed):
    """A spar carrier and a rib carrier are lost for good."""
    random = np.random.default_rng(seed)
    return [
        {"kind": "crash", "process": name, "at_s": random.uniform(0, SPAN_S)}
        for name in (str(random.choice(SPAR_CARRIERS)), "rib_carrier1")
    ]


def live():
    command = ["-m", "covey", "run", "assembly", "--duration", str(LIVE_S), "--json"]
    result = json.loads(subprocess.run([sys.executable, *command], stdout=subprocess.PIPE).stdout)
    figures = result["figures"]
    print(f"  {figures['commands']} commands in {result['time']:.0f} s")
    for name, value in figures.items():
        if "_age_" in name and value is not None:
            print(f"  {name.removesuffix('_s'):18} {1000 * value:7.1f} ms")
    print(f"  skipped ticks: {sum(result['skipped_ticks'].values())}; broken: {result['broken']}")
    return figures["commands"] > 0 and not result["broken"] and not result["failures"]


def is_built(result):
    return result.success and result.arrived


FLEET = {"ladders": 4, "spar_carriers": 9, "rib_carriers": 3, "rib_catchers": 2}
NO_RESTARTS = {"restarts": 0, "rib_carriers": 2, "named": [["rib_carrier1"]]}
CASES = {
    "seeds": Case(seeds="0-19"),
    "fleet": Case(FLEET, seeds="0-1"),
    "hybrid": Case({"hybrid": True}, seeds="0-1"),
    "kills": Case(faults=kills, seeds="0-5"),
    "losses": Case(NO_RESTARTS, faults=losses, seeds="0-9"),
    "live": live,
}

if __name__ == "__main__":
    benchmark("assembly", CASES, passes=is_built, about=__doc__)
