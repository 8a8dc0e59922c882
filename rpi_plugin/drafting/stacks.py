"""The seismic of a drafted study: which cubes are stacks, and at what angles."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rpi_hooks import InputError
from rpi_plugin.drafting.draft import Draft, words
from rpi_plugin.formats import Geometry
from rpi_plugin.formats.notes import Notes
from rpi_plugin.formats.segy.volume import Placed, place
from rpi_plugin.study.files import CubeFile

_USUAL_ANGLES = {"ultrafar": 44.0, "ufar": 44.0, "near": 10.0, "mid": 22.0, "middle": 22.0, "far": 34.0}
_NOT_STACKS = {"ai", "ip", "si", "impedance", "velocity", "vel", "vp", "vs", "vpvs", "density", "porosity"}
_NOT_STACKS |= {"gradient", "intercept", "depth", "coherence", "similarity", "semblance", "dip"}
_FULL = {"full", "fullstack", "fullstk"}
_RANGE = r"(?<![\d.])(\d{1,2}(?:\.\d)?)(?:(?:\s*-\s*|[\s_]*to[\s_]*|_)(\d{1,2}(?:\.\d)?))?(?!\d|\.\d)"
_STATED = rf"{_RANGE}[\s_-]*(?:deg|°)|(?<![a-z])ang(?:les?)?(?: range)?[\s_:=-]*{_RANGE}"
_BY_NUMBER = "the number in its name"
_USEFUL_ANGLES = (3, 40)  # degrees, of a gather


class _Angle(NamedTuple):
    degrees: float
    source: str
    is_guess: bool


def draft_stacks(
    draft: Draft, cubes: Sequence[Path], wavelets: Sequence[Path]
) -> tuple[Geometry | None, int]:
    """Returns the first stack's geometry, and the number of stacks."""
    placed: dict[Path, Placed] = {}
    faults: dict[Path, str] = {}
    for cube in cubes:
        if _NOT_STACKS.intersection(words(cube.stem)) and _usual_angle(cube) is None:
            draft.leave_out(
                cube, "by its name, no angle stack. An inverted cube goes in [seismic.attributes]."
            )
            continue
        try:
            placed[cube] = place(CubeFile(file=cube), Notes(cube))
        except InputError as error:
            faults[cube] = f"{cube.name}: {error.cause} {error.fix}"
    gathers = {cube: ranges for cube, found in placed.items() if (ranges := _gather_ranges(found))}
    stacks = [cube for cube in (*placed, *faults) if cube not in gathers]
    whole = [cube for cube in stacks if _FULL.intersection(words(cube.stem)) and _usual_angle(cube) is None]
    angles, unused = _angles([cube for cube in stacks if cube not in whole]), list(wavelets)
    # A lone number in a name is more often a line's or a version's than an angle.
    if len(angles) == 1 and next(iter(angles.values())).source == _BY_NUMBER:
        angles = {}
    full = None if angles or gathers else _full_stack(whole or stacks, placed)
    for cube in stacks if full else whole:
        if cube != full:
            others = "only one full stack is used" if full else "a full stack, and there are angle stacks"
            draft.leave_out(cube, f"{others}.")
    stacks = [full] if full else [cube for cube in stacks if cube not in whole]
    if len(angles) > 1:
        for gather in gathers:
            draft.leave_out(gather, "a gather, and there are stacks.")
        gathers = {}

    draft.add("[seismic]")
    draft.add("stacks = [", "angles of incidence in degrees; wavelets and noise come from the well tie")
    if full:
        given = f", wavelet = {draft.path(unused.pop())}" if len(unused) == 1 else ""
        draft.add(
            f"  {{ file = {draft.path(full)}{given} }},",
            "a full stack, which needs no angle",
            guess="" if whole == [full] else f"{full.name} is a full stack of seismic amplitudes.",
            todo=faults.get(full, ""),
        )
    for cube, angle in sorted(angles.items(), key=lambda item: item[1].degrees):
        wavelet = _wavelet_of(cube, stacks, wavelets)
        unused = [each for each in unused if each != wavelet]
        given = f", wavelet = {draft.path(wavelet)}" if wavelet else ""
        draft.add(
            f"  {{ file = {draft.path(cube)}, angle = {angle.degrees:g}{given} }},",
            f"the angle is {angle.source}",
            guess=f"the angle of {cube.name} is {angle.source}." * angle.is_guess,
            todo=faults.get(cube, ""),
        )
    for cube, ranges in gathers.items():
        for low, high in ranges:
            draft.add(
                f"  {{ file = {draft.path(cube)}, angles = [{low}, {high}] }},", "part of an angle gather"
            )
    for cube in (cube for cube in stacks if cube not in angles and cube != full):
        todo = faults.get(cube, f"give the angle of {cube.name}, if it is an angle stack.")
        draft.add(f"  # {{ file = {draft.path(cube)}, angle = ... }},", todo=todo)
    if not stacks and not gathers:
        draft.add('  # { file = "near.sgy", angle = 10 },', todo="no stack was found in SEG-Y.")
    draft.add("]")
    for wavelet in unused:
        draft.leave_out(wavelet, "a wavelet whose name fits no one stack. A stack takes it as wavelet = ...")
    geometry = next((placed[cube].geometry for cube in (*angles, *gathers, *stacks) if cube in placed), None)
    return geometry, len(angles) + sum(map(len, gathers.values())) + bool(full)


def _full_stack(cubes: Sequence[Path], placed: Mapping[Path, Placed]) -> Path | None:
    """The largest that can be read."""
    return max(cubes, key=lambda cube: (cube in placed, cube.stat().st_size), default=None)


def _gather_ranges(placed: Placed) -> list[tuple[int, int]]:
    """Three ranges of a gather's angles. None for a stack, or for a gather of offsets."""
    live = placed.traces.live
    angles = np.unique(placed.traces.offset[live])
    if (
        angles.size < 2
        or np.abs(angles).max() >= 90
        or live.sum() < 1.5 * np.unique(placed.position[live]).size
    ):
        return []
    useful = angles[(angles >= _USEFUL_ANGLES[0]) & (angles <= _USEFUL_ANGLES[1])]
    return [(int(part[0]), int(part[-1])) for part in np.array_split(useful, 3) if part.size]


def _angles(cubes: Sequence[Path]) -> dict[Path, _Angle]:
    """For each cube, from the best source that tells it from the others."""
    sources = [
        ("from its name", False, {cube: _only_angle(_STATED, cube.stem) for cube in cubes}),
        ("from its textual header", False, {cube: _header_angle(cube) for cube in cubes}),
        (_BY_NUMBER, True, _numbers_in_names(cubes)),
        ("only the usual one for its name", True, {cube: _usual_angle(cube) for cube in cubes}),
    ]
    by_cube: dict[Path, _Angle] = {}
    for source, is_guess, angles in sources:
        for cube, degrees in angles.items():
            if degrees is not None and list(angles.values()).count(degrees) == 1:
                by_cube.setdefault(cube, _Angle(degrees, source, is_guess))
    return by_cube


def _only_angle(pattern: str, text: str) -> float | None:
    """The one angle, or the middle of the one range, that the text holds."""
    ranges = {tuple(float(n) for n in match.groups() if n) for match in re.finditer(pattern, text.lower())}
    if len(ranges) != 1 or (ends := ranges.pop())[0] > ends[-1] or ends[-1] > 60:
        return None
    return sum(ends) / len(ends)


def _header_angle(cube: Path) -> float | None:
    with cube.open("rb") as file:
        start = file.read(3200)
    text = start.decode("cp037" if start.count(0x40) > start.count(0x20) else "latin-1")
    cards = [re.sub(r"^c ?\d+", "", text[at : at + 80].lower()) for at in range(0, len(text), 80)]
    other = "phase|azimuth|rotat|mute|dip|grid|aperture"
    about = [card for card in cards if re.search("angle|stack", card) and not re.search(other, card)]
    return _only_angle(_STATED, " | ".join(about))


def _numbers_in_names(cubes: Sequence[Path]) -> dict[Path, float | None]:
    """Numbers that all the names share are a survey's or a version's, and 1, 2, 3 only count."""
    shared = set.intersection(*(set(words(cube.stem)) for cube in cubes)) if len(cubes) > 1 else set()
    stems = {cube: "_".join(word for word in words(cube.stem) if word not in shared) for cube in cubes}
    numbers = {cube: _only_angle(_RANGE, name) for cube, name in stems.items()}
    return numbers if any((number or 0) >= 12 for number in numbers.values()) else {}


def _usual_angle(cube: Path) -> float | None:
    name = re.sub(r"ultra[\W_]*", "ultra", cube.stem.lower()).replace("stack", " ").replace("stk", " ")
    return next((angle for word, angle in _USUAL_ANGLES.items() if word in words(name)), None)


def _wavelet_of(cube: Path, cubes: Sequence[Path], wavelets: Sequence[Path]) -> Path | None:
    """The one wavelet whose name shares a word with this stack's, and with no other's."""
    unique = set(words(cube.stem)).difference(*(words(other.stem) for other in cubes if other != cube))
    fitting = [wavelet for wavelet in wavelets if unique.intersection(words(wavelet.stem))]
    return fitting[0] if len(fitting) == 1 else None
