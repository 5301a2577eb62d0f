"""Ride the bicycle over seeds. Each ride must be tracked better than by its raw GPS."""

from benchmarks.seeds import Case, benchmark

CASES = {"rides": Case({"particles": 100})}

if __name__ == "__main__":
    benchmark("bicycle", CASES, seeds="0-19", about=__doc__)
