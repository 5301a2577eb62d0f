"""Walk laps over seeds, odd ones clockwise: with the tape torn, and whole with no operator."""

from benchmarks.seeds import Case, benchmark

CASES = {
    "torn": Case(
        lambda seed: {"clockwise": seed % 2 == 1},
        passes=lambda result: result.success and result.figures["alarms"] > 0,
    ),
    "whole": Case(
        lambda seed: {"clockwise": seed % 2 == 1, "gap_m": 0.0, "operator": False},
        passes=lambda result: result.success and result.figures["alarms"] == 0,
    ),
}

if __name__ == "__main__":
    benchmark("line-following", CASES, seeds="0-19", about=__doc__)
