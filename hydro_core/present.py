"""Values that an earlier step has made sure of."""

from typing import TypeVar

T = TypeVar("T")


def present(value: T | None) -> T:
    """Raises `ValueError`, which is a bug of ours, if it is None."""
    if value is None:
        raise ValueError("a value that must be there is missing")
    return value
