"""The check of a method's numeric options."""

from collections.abc import Mapping


def check_limits(options: object, limits: Mapping[str, tuple[float, float]]) -> None:
    """Each of these options is unset, or from its lowest to its highest value."""
    for key, (low, high) in limits.items():
        if (value := getattr(options, key)) is not None and not low <= value <= high:
            raise ValueError(f"{key} must be from {low} to {high}")
