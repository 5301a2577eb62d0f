"""Race on another course for each seed. Every race must be finished.

python -m tests.missions.drone_race.benchmark [CASE]... [--seeds A-B] [--set NAME=VALUE]...
"""

from benchmarks.seeds import Case, benchmark

if __name__ == "__main__":
    benchmark("drone-race", {"race": Case()}, seeds="0-29", about=__doc__)
