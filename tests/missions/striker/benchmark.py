"""Attacks on an empty goal: on both fields, and after being knocked over."""

from benchmarks.seeds import Case, benchmark, may_fail

CASES = {
    "6x4": Case(seeds="100-119"),
    "9x6": Case({"field": "9x6"}, seeds="100-109"),
    "pushed": Case({"pushes": [[5, 6, 3]]}, seeds="100-104", passes=may_fail),
}

if __name__ == "__main__":
    benchmark("striker", CASES, about=__doc__)
