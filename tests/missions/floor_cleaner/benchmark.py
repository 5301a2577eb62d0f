"""Clean each seed's room with right labels and with wrong ones, and compare the errors."""

from benchmarks.seeds import Case, benchmark, print_spread

MAX_RATIO = 1.5
CASES = {
    "right": Case({"wrong": 0.0}),
    "wrong": Case({"wrong": 0.2}),
    "no-ransac": Case({"wrong": 0.2, "ransac": False}, passes=lambda result: not result.success),
}


def wrong_labels_cost_little(runs):
    if not {"right", "wrong"} <= runs.keys():
        return True
    pairs = zip(runs["wrong"], runs["right"], strict=True)
    ratios = [wrong.figures["rms_error_m"] / right.figures["rms_error_m"] for wrong, right in pairs]
    print_spread("error, wrong over right", ratios)
    return max(ratios) <= MAX_RATIO


if __name__ == "__main__":
    benchmark("floor-cleaner", CASES, seeds="0-11", overall=wrong_labels_cost_little, about=__doc__)
