"""Check the numbers that a plain algorithm is given, as a deployment does for an actor's."""

__all__ = ["require_not_negative", "require_positive"]

# Beyond these, squares and quotients could overflow.
SMALLEST, LARGEST = 1e-12, 1e12


def require_positive(**numbers: float) -> None:
    """Raise ValueError, which names the keyword, unless each number is from 1e-12 to 1e12."""
    _require(SMALLEST, numbers)


def require_not_negative(**numbers: float) -> None:
    """Raise ValueError, which names the keyword, unless each number is from 0 to 1e12."""
    _require(0, numbers)


def _require(least: float, numbers: dict[str, float]) -> None:
    for name, value in numbers.items():
        if not least <= value <= LARGEST:
            raise ValueError(f"{name} must be from {least:g} to {LARGEST:g}, not {value}")
