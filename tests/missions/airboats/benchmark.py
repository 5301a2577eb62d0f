"""Compare the airboats' three controllers, and check the coverage when a boat drops out."""

from benchmarks.seeds import Case, benchmark, may_fail

WATERS = {"calm": {"current": 0.0, "wind": 0.0}, "current": {}, "strong": {"current": 0.8}}
CASES = {
    f"{controller}-{name}": Case(
        {"controller": controller, **water},
        passes=may_fail if controller == "open-loop" and name != "calm" else None,
    )
    for controller in ("pid", "open-loop", "feedback")
    for name, water in WATERS.items()
}
CASES["dropout"] = Case(
    lambda seed: {"dropout": seed % 3 + 1, "dropout_s": 10.0 + 37 * seed % 150},
    seeds="0-19",
    passes=lambda result: result.success and result.figures["boats_lost"] > 0,
)

if __name__ == "__main__":
    benchmark("airboats", CASES, seeds="0-4", about=__doc__)
