"""Colours of facies and units, the same in the report and in the 3D scene."""

from collections.abc import Sequence
from itertools import cycle

UNIT_COLOURS = ("#d9b779", "#8fa8c8", "#b79ac4", "#9cc0b0", "#d49a8a")
_SHADES = {
    "oil": ("#1b9e55", "#7cc242", "#0b5d3b", "#b5d98a"),
    "gas": ("#d7301f", "#fc8d59", "#8c1109", "#f7b7a3"),
    "brine": ("#3d8fd1", "#e0b93c", "#8e6bbf", "#55c4c9", "#1f4e8c", "#c98bb9"),
    "seal": ("#7d7468", "#4a443d", "#b0a899"),
}


def facies_colours(names: Sequence[str], fluids: Sequence[str]) -> list[str]:
    """Green for oil and red for gas, as on a field map; grey for shale; blue first for what is named wet."""
    shades, colours = {kind: cycle(colours) for kind, colours in _SHADES.items()}, [""] * len(names)
    for index in sorted(range(len(names)), key=lambda each: not _says(names[each], "brine", "water", "wet")):
        is_seal = fluids[index] == "brine" and _says(names[index], "shale", "clay", "mud", "marl")
        colours[index] = next(shades["seal" if is_seal else fluids[index]])
    return colours


def _says(name: str, *words: str) -> bool:
    return any(word in name.lower() for word in words)
