"""A motor's contract under random faults: `python -m benchmarks.contract [--seeds A-B]`."""

import multiprocessing
import sys

import click

from benchmarks.seeds import seed_range
from tests.runtime.safety.small_teams import problems_of


@click.command()
@click.option("--seeds", type=seed_range, default="0-9999")
def main(seeds: range) -> None:
    failed = 0
    with multiprocessing.Pool() as pool:
        for seed, problems in zip(seeds, pool.imap(problems_of, seeds, 20), strict=True):
            if problems:
                failed += 1
                print(f"seed {seed}: {'; '.join(problems[:3])}", flush=True)
    print(f"{len(seeds) - failed:,} of {len(seeds):,} small teams kept the contract and the count")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
