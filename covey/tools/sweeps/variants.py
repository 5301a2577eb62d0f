"""The seeds and the values that a sweep goes through."""

import itertools
import math
import re
from collections.abc import Iterable, Sequence

from covey.errors import InputError

MAX_RUNS = 1_000_000
MAX_VARIANTS = 10_000
_QUOTED = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'""", re.S)


def parse_seeds(text: str) -> range:
    """`A-B`, both included, or a single seed."""
    match = re.fullmatch(r"\s*([0-9]{1,19})\s*(?:-\s*([0-9]{1,19})\s*)?", text)
    if not match:
        raise InputError(f"--seeds {text}: expected A-B, as in 0-199, or one seed")
    first, last = int(match[1]), int(match[2] or match[1])
    if not first <= last < 2**63:
        raise InputError(f"--seeds {text}: the last must be at least the first, and below 2**63")
    if last - first >= MAX_RUNS:
        raise InputError(f"--seeds {text}: a sweep has at most {MAX_RUNS:,} runs")
    return range(first, last + 1)


def split_values(text: str) -> list[str]:
    """At each comma outside quotes and brackets. Raises ValueError."""
    values, start, depth, at = [], 0, 0, 0
    while at < len(text):
        mark = text[at]
        if mark in "\"'" and (depth or not text[start:at].strip()):  # Not the one in o'clock.
            if not (quoted := _QUOTED.match(text, at)):
                raise ValueError("a quote is not closed")
            at = quoted.end()
            continue
        if mark == "," and not depth:
            values.append(text[start:at].strip())
            start = at + 1
        depth = max(depth + (mark in "[{") - (mark in "]}"), 0)
        at += 1
    if depth:
        raise ValueError("a bracket is not closed")
    values.append(text[start:].strip())
    if not all(values):
        raise ValueError('a value is missing. Write empty text as ""')
    return values


def parse_variants(varied: Sequence[str], fixed: Iterable[str], seeds: int) -> list[dict[str, str]]:
    """Every combination of the `--vary` options. The last changes fastest."""
    choices: dict[str, list[str]] = {}
    for option in varied:
        name, equals, text = option.partition("=")
        if not equals or not (name := name.strip()):
            raise InputError(f"--vary {option}: expected NAME=V1,V2")
        if name in choices or name in fixed:
            raise InputError(f'--vary {option}: "{name}" is already set or varied')
        try:
            choices[name] = list(dict.fromkeys(split_values(text)))
        except ValueError as error:
            raise InputError(f"--vary {option}: {error}") from None
    count = math.prod(map(len, choices.values()))
    if count > MAX_VARIANTS or count * seeds > MAX_RUNS:
        raise InputError(
            f"--vary: that makes {count:,} variants and {count * seeds:,} runs. "
            f"A sweep has at most {MAX_VARIANTS:,} and {MAX_RUNS:,}"
        )
    return [dict(zip(choices, row, strict=True)) for row in itertools.product(*choices.values())]
