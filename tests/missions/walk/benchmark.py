"""Runs `walk` on a range of seeds, and prints a line for each.

python -m tests.missions.walk.benchmark 100 110 'stabilisers=["ankle"]'
"""

import sys

from striker import run_seeds

if __name__ == "__main__":
    run_seeds("walk", sys.argv[1:])
