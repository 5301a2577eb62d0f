"""Cross a room with other furniture for each seed, and check the targets."""

from benchmarks.seeds import Case, benchmark
from covey.runtime.result import Result


def crosses(result: Result) -> bool:
    """The judge's success includes that no estimate was more than 0.1 m off."""
    figures = result.figures
    return bool(result.success and figures.get("above_bar_m", 0) > 0 and not figures["flat_route"])


if __name__ == "__main__":
    benchmark("layered-slam", {"crossing": Case(passes=crosses)}, about=__doc__)
