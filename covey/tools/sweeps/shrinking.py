"""Cut a failed trial's faults down to those that matter."""

from dataclasses import dataclass, replace

from covey.tools.sweeps.trials import STUCK, Outcome, Runner, Trial

HARMLESS = 'kind="delay", delay_s=0.0'
"""Has a run judged as one under faults, in which an actor's exception is a failure by itself."""


@dataclass(frozen=True)
class Repeat:
    trial: Trial
    problem: str
    note: str


def cut_down(trial: Trial, outcome: Outcome, run: Runner) -> Repeat:
    """A trial with the same kind of failure, from which no single fault can be left out."""
    kind, problem = next(iter(outcome.problems.items()))
    if kind == STUCK:
        return Repeat(trial, problem, "not cut down, since each try would wait as long")

    def given(faults: list[str]) -> Trial:
        return replace(trial, faults=faults, random_faults=False)

    def fails(faults: list[str]) -> bool:
        return kind in run(given(faults)).problems

    kept = outcome.faults
    if not kept:
        least, note = trial, "there were no faults"
    elif fails([]):
        least, note = given([]), "none of its faults matters"
    elif fails([HARMLESS]):
        least, note = given([HARMLESS]), "none of its faults matters; the one given does nothing"
    else:
        at = needed = 0
        while len(kept) > max(needed, 1):  # Round and round, until each in turn was needed.
            at %= len(kept)
            if fails(fewer := kept[:at] + kept[at + 1 :]):
                kept, needed = fewer, 0
            else:
                at, needed = at + 1, needed + 1
        least = given(kept)
        note = f"cut down to {len(kept)} of its {len(outcome.faults)} faults"
    again = run(replace(least, fresh=True))
    if kind not in again.problems:
        note = "it did NOT repeat in a new process. Does an actor use global state or the clock?"
        return Repeat(trial, problem, note)
    return Repeat(least, again.problems[kind], note)
