"""What a deviation survey says twice, checked: angles against positions, north, and the well head."""

import re

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.depths import DEEPEST
from rpi_plugin.formats.notes import Notes
from rpi_plugin.formats.units import FOOT, plain
from rpi_plugin.formats.well_path import WellPath

PAIRS = (("x", "y"), ("east", "north"))
_TO_OTHER_UNIT = {"m": FOOT, "ft": 1 / FOOT}
_SAME_PLACE = 2.0  # m
_HALF_A_BIN = 12.5  # m: a smaller doubt seldom moves a well to another trace
_WIDEST_TURN = 30.0  # degrees between two norths: the magnetic one is seldom further from the grid's
_SLOTS = 50.0  # m from a platform's centre to its furthest well
_NORTH = re.compile(
    r"(?:azimuths?|north)(?:[ _]ref(?:erence)?|[ _](?:are[ _])?(?:referenced|relative)[ _]to)"
    r"\W*(true|magnetic|grid)",
    re.IGNORECASE,
)
_CONVERGENCE = re.compile(
    r"convergence(?: angle| used)?[\s:=,;]*([-+]?\d+(?:\.\d+)?)\s*(?:°|deg\w*)?\s*([EW]\b)?", re.I
)


def fit_to_positions(
    path: WellPath, values: dict[str, Array], assumed: dict[str, str], notes: Notes
) -> tuple[float, bool]:
    """The degrees to add to the azimuths to meet the listed positions, and whether those are on the map.

    Positions whose unit is only `assumed` are put right in `values` if the angles show the other unit.
    """
    _, east, north = path.at(values["md"])
    misfits = []
    for pair in (pair for pair in PAIRS if set(pair) <= values.keys()):
        # As complex numbers whose argument is the azimuth.
        listed = values[pair[1]] + 1j * values[pair[0]]
        known = np.isfinite(listed)
        if known.sum() < 2 or (listed[known] == listed[known][0]).all():
            continue
        listed, computed = (each[known] - each[known][0] for each in (listed, north + 1j * east))
        listed = _without_slips(listed, computed, values["md"][known], notes)
        turn = float(np.angle(np.vdot(computed, listed), deg=True))
        if np.abs(listed - computed).max() <= _SAME_PLACE:
            return 0.0, pair == PAIRS[0]
        tolerance = max(5.0, 0.01 * np.abs(computed).max(), 0.002 * values["md"][-1])
        turn = turn if abs(turn) <= _WIDEST_TURN else 0.0
        turned = computed * np.exp(1j * np.radians(turn))
        for scale in (1.0, _TO_OTHER_UNIT.get(assumed.get(pair[0], ""), 1.0)):
            if np.abs(scale * listed - turned).max() > tolerance:
                continue
            if scale != 1:
                notes.add(f"by the angles, {' and '.join(pair)} are in {'feet' if scale < 1 else 'metres'}.")
                values.update({name: values[name] * scale for name in pair})
            return turn, pair == PAIRS[0] or abs(turn) > 0.1
        misfits.append(np.abs(listed - computed).max())
    if misfits and min(misfits) <= _HALF_A_BIN:
        notes.add(f"the path follows the angles, up to {min(misfits):.0f} m from the file's own positions.")
    elif misfits:
        raise notes.refusal(
            f"the path by the angles lies up to {min(misfits):,.0f} m from the file's own positions.",
            "Check this file's 'depth_unit' and 'coordinate_unit', or name only the 'columns' to trust.",
        )
    return 0.0, False


def _without_slips(listed: Array, computed: Array, depth: Array, notes: Notes) -> Array:
    """The listed positions, with the angles' steps in place of a few that are longer than the hole."""
    slips = np.abs(np.diff(listed)) > 1.5 * np.diff(depth) + 1
    if not 0 < slips.mean() <= 0.1:
        return listed
    notes.add(
        f"its positions jump, first at {depth[1:][slips][0]:g} m, so the path follows the angles there."
    )
    return np.cumsum([0, *np.where(slips, np.diff(computed), np.diff(listed))])


def turn_to_grid(table: DataTable, azimuth: Column) -> float:
    """The degrees to add to azimuths that the file says are not from grid north."""
    heading, notes = plain(azimuth.name + azimuth.unit), table.notes
    titled = _NORTH.search(table.preamble)
    north = titled[1].lower() if titled else "grid"
    for name, pattern in (("true", "true|tn"), ("magnetic", "mag"), ("grid", "grid|gn")):
        north = name if re.search(pattern, heading) else north
    setting = notes.setting("azimuth_correction = -1.5")
    if north == "magnetic":
        raise notes.refusal(
            "the azimuths are from magnetic north, and no map positions show where that is.",
            f"Give the degrees to add to get grid azimuths: {setting}.",
        )
    if north == "grid":
        return 0.0
    if convergence := _CONVERGENCE.search(table.preamble):
        return float(convergence[1]) * (1 if (convergence[2] or "").upper() == "W" else -1)
    notes.add(
        "the azimuths are from true north, and are used as from grid north. Each degree between the two "
        "moves the well 17 m for each km that it reaches (set 'azimuth_correction')."
    )
    return 0.0


def checked_head(
    head: tuple[float, float] | None, values: dict[str, Array], notes: Notes
) -> tuple[float, float] | None:
    """The header's well head, if the first station on the map can be reached from it."""
    if head is None or not is_on_map(values):
        return head
    distance = float(np.hypot(values["x"][0] - head[0], values["y"][0] - head[1]))
    if distance > DEEPEST:
        notes.add("the header's well head is in other coordinates than the stations, and is not used.")
        return None
    if "md" in values and distance > abs(values["md"][0]) + _SLOTS:
        raise notes.refusal(
            f"the header puts the well head {distance:,.0f} m from the first station, which is only "
            f"{values['md'][0]:,.0f} m down the hole.",
            "Correct the header or the positions, or name only the columns to trust in 'columns'.",
        )
    return head


def is_on_map(values: dict[str, Array]) -> bool:
    """Whether x and y are map coordinates, and not offsets from the head."""
    return {"x", "y"} <= values.keys() and bool(np.hypot(values["x"][0], values["y"][0]) > 100)
