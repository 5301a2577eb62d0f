"""Measure Covey beside its peers. `make bench` installs those, and runs this on loopback alone."""

import argparse
import ctypes
import re
import socket
import statistics

import contests
import costs
import particles
import release
from contests import Contestant, Figures

PARTS = contests.CONTESTS | particles.CONTESTS | costs.CONTESTS | release.CONTESTS
PROBE_THE_NETWORK = {"Zenoh", "dora", "Ray"}
COMPARED = ("median", "rate", "tracking", "lost")
ROUNDS = {"recording": 3, "growth": 1} | release.ROUNDS
USUAL_ROUNDS = 5


def shown(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def hold(title: str, contestants: dict[str, Contestant], rounds: int) -> None:
    """The contestants take turns, to and fro, so that a slow minute of the machine slows them all.

    In brackets stands Covey's figure over the peer's, as the median of the rounds' ratios.
    """
    results: dict[str, list[Figures]] = {name: [] for name in contestants}
    for number in range(rounds):
        for name in reversed(contestants) if number % 2 else contestants:
            results[name].append(contestants[name]())
    columns = list(dict.fromkeys(key for runs in results.values() for key in runs[0]))
    print(f"\n| {title} | {' | '.join(columns)} |\n|{'---|' * (len(columns) + 1)}")
    (first, ours), *_ = results.items()
    for name, runs in results.items():
        cells = []
        for key in columns:
            cells.append(
                shown(statistics.median(run[key] for run in runs)) if key in runs[0] else ""
            )
            if (
                first.startswith("Covey")
                and not name.startswith("Covey")
                and key.endswith(COMPARED)
            ):
                ratios = (own[key] / run[key] for own, run in zip(ours, runs, strict=True))
                cells[-1] += f" ({statistics.median(ratios):.2f}x)"
        print(f"| {name} | {' | '.join(cells)} |", flush=True)


def _may_lock_memory() -> bool:
    size = 2**26
    memory = ctypes.create_string_buffer(size)
    return ctypes.CDLL(None).mlock(memory, ctypes.c_size_t(size)) == 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--rounds", type=int, help="each figure is their median")
    parser.add_argument("--only", metavar="PATTERN", default="", help="of contestants' names")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    isolated = [name for _, name in socket.if_nameindex()] == ["lo"]
    for part in arguments.parts or PARTS:
        title, everyone = PARTS[part]
        chosen = {name: play for name, play in everyone.items() if re.search(arguments.only, name)}
        if not isolated and PROBE_THE_NETWORK & set(chosen):
            parser.error("peers run only where loopback is the one interface: use `make bench`")
        if "dora" in chosen and not _may_lock_memory():
            print("\ndora cannot lock its shared memory here, and is slow: raise `ulimit -l`.")
        hold(title, chosen, arguments.rounds or ROUNDS.get(part, USUAL_ROUNDS))


main()
