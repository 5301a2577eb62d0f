"""Go down a hallway of 30 m with the herdbot and without it, and check the targets."""

from benchmarks.seeds import Case, benchmark
from covey.runtime.result import Result

MAX_ALONG_ERROR_M = 0.3


def arrives(result: Result) -> bool:
    return result.success and result.figures["along_error_m"] <= MAX_ALONG_ERROR_M


def goes_astray(result: Result) -> bool:
    return result.figures["kill_switch_fired"] or "lost" in result.figures["outcome"]


CASES = {
    "together": Case({"hallway_m": 30.0}, passes=arrives),
    "alone": Case({"hallway_m": 30.0, "herdbot": False}, passes=goes_astray),
}

if __name__ == "__main__":
    benchmark("tether", CASES, seeds="1000-1019", about=__doc__)
