"""Check the numbers that a plain algorithm is given, as a deployment does for an actor's."""

__all__ = ["require_not_negative", "require_positive"]

SMALLEST, LARGEST = 1e-12, 1e12
"""Beyond these, squares and quotients could overflow."""


def require_positive(**numbers: float) -> None:
    for name, value in numbers.items():
        if not SMALLEST <= value <= LARGEST:
            raise ValueError(f"{name} must be from {SMALLEST:g} to {LARGEST:g}, not {value}")


def require_not_negative(**numbers: float) -> None:
    for name, value in numbers.items():
        if not 0 <= value <= LARGEST:
            raise ValueError(f"{name} must be from 0 to {LARGEST:g}, not {value}")
