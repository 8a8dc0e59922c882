"""Warnings about the fits, each said once however many facies and zones it concerns."""

from collections.abc import Callable, Iterable, Sequence


class FitRemarks:
    def __init__(self) -> None:
        self._zones: dict[str, list[str]] = {}  # by facies: all that it is fitted in
        self._remarks: dict[str, dict[str, list[str]]] = {}  # by message and facies: the zones

    def about(self, facies: str, zones: Sequence[str]) -> Callable[[str], None]:
        """What takes the messages of one fit."""
        self._zones.setdefault(facies, []).extend(zones)
        return lambda message: self._remarks.setdefault(message, {}).setdefault(facies, []).extend(zones)

    def sentences(self) -> list[str]:
        return [
            f"Facies {_listed(self._subject(*each) for each in subjects.items())}: {message}"
            for message, subjects in self._remarks.items()
        ]

    def _subject(self, facies: str, zones: Sequence[str]) -> str:
        if set(zones) == set(self._zones[facies]):
            return f"'{facies}'"
        return f"'{facies}' (in {_listed(map(repr, zones))})"


def _listed(parts: Iterable[str]) -> str:
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last
