"""Race on another course for each seed. Every race must be finished."""

from benchmarks.seeds import Case, benchmark

if __name__ == "__main__":
    benchmark("drone-race", {"race": Case()}, seeds="0-29", about=__doc__)
