"""Plays seeded matches, two at a time, and prints a line for each and the totals.

python -m tests.missions.soccer.benchmark 0 30 half_s=180 loss=0.3 delay_s=0.2
"""

import json
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

COLUMNS = {
    "goals_for": "for",
    "goals_against": "against",
    "kicks": "kicks",
    "passes": "passes",
    "opponent_passes": "theirs",
    "role_changes": "changes",
    "bunched_share": "bunched",
    "opponent_bunched_share": "theirs",
    "one_attacker_share": "one att.",
    "localization_error_m": "error m",
    "mirrored_share": "mirrored",
    "penalties": "fouls",
    "opponent_penalties": "theirs",
    "messages": "messages",
}


def play(seed: int, settings: list[str]) -> dict:
    command = [sys.executable, "-m", "covey", "sim", "soccer", "--json", "--seed", str(seed)]
    command += [word for setting in settings for word in ("--set", setting)]
    done = subprocess.run(command, capture_output=True, text=True)
    if not done.stdout:
        sys.exit(done.stderr)
    return json.loads(done.stdout)


def row(label: object, values: list[float]) -> str:
    return f"{label:>5}" + "".join(f"{value:9.4g}" for value in values)


def main(first: int, end: int, settings: list[str]) -> None:
    print(" seed" + "".join(f"{title:>9}" for title in COLUMNS.values()))
    matches = []
    with ThreadPoolExecutor(2) as pool:
        for result in pool.map(lambda seed: play(seed, settings), range(first, end)):
            matches.append([result["figures"][name] for name in COLUMNS])
            trouble = [] if result["success"] else [result["figures"]["outcome"]]
            print(row(result["seed"], matches[-1]), *trouble, *result["failures"][:1], flush=True)
    for label, summary in (("mean", statistics.mean), ("least", min), ("most", max)):
        print(row(label, [summary(column) for column in zip(*matches, strict=True)]))
    margins = [match[0] - match[1] for match in matches]
    won, lost = sum(m > 0 for m in margins), sum(m < 0 for m in margins)
    print(f"won {won}, drawn {len(margins) - won - lost}, lost {lost}")


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3:])
