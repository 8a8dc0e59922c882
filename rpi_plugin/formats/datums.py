"""What a heading such as 'TVD (mSS)' or 'Depth below KB, ft' says about a column of depths."""

import re
from dataclasses import replace
from functools import lru_cache

from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.units import plain

SEA_LEVEL = (
    "meansealevel|sealevel|subsea|seismicreferencedatum|seismicdatum|amsl|msl|srd|bsl|ssl|ss|sd|nn|lat|nap"
)
_WORDS = {
    "m": "metres|meters|metre|meter|m",  # first, so that mDF is not MD in feet
    "sea": SEA_LEVEL,
    "ground": "groundlevel|ground|mudline|seafloor|seabed|bml|bsf|gl",
    "rig": "kellybushing|rotarytable|drillfloor|rigfloor|rkb|kb|rt|df",
    "measured": "measured|meas|alonghole|md|ah",
    "ahd": "ahd",  # along-hole depth, or the Australian Height Datum
    "vertical": "truevertical|vertical|vert|tvd",
    "depth": "depth|dept",
    "ft": "ftus|usft|feet|ft|f",
    "filler": "below|from|relativeto|rel|ref|wrt|top|in|b|z",
}


def with_datums(table: DataTable) -> DataTable:
    """The table, with each column of depths known by what it measures and from where."""
    return replace(table, columns=tuple(map(_understood, table.columns)))


def _understood(column: Column) -> Column:
    name = plain(column.name)
    in_name, in_unit = _kinds(name), _kinds(plain(column.unit))
    said = set() if in_name is None else set(in_name | (in_unit or set()))
    if "ahd" in said:
        said.add("measured" if name.startswith("ahd") else "sea" if "vertical" in said else "ground")
    if column.meaning or name == "vertical" or not said & {"measured", "vertical", "depth"}:
        return column
    if "ground" in said or {"sea", "measured"} <= said:
        meaning = "otherdatum"  # none of the depths that we read
    elif "sea" in said:
        meaning = "tvdss"
    elif said & {"measured", "vertical", "rig"}:
        meaning = "tvd" if "vertical" in said else "md"
    else:
        return column
    units = said & {"m", "ft"}
    unit = units.pop() if len(units) == 1 else "" if in_unit else column.unit
    # The rig floor, when it is named, outranks a datum in the file's titles.
    return replace(column, meaning="tvdkb" if meaning == "tvd" and "rig" in said else meaning, unit=unit)


@lru_cache(maxsize=1000)
def _kinds(text: str) -> frozenset[str] | None:
    """The kinds of word that make up a text, or None if it has any other."""
    if not text:
        return frozenset()
    if len(text) > 60:
        return None
    for kind, words in _WORDS.items():
        for word in words.split("|"):
            if text.startswith(word) and (rest := _kinds(text[len(word) :])) is not None:
                return rest | {kind}
    return None


def titles_say_subsea(table: DataTable, *, is_seismic: bool = False) -> bool:
    """Whether a line above the table, such as 'Depth datum: MSL', puts zero depth at sea level.

    A bare 'Datum: MSL' does so for seismic data. Above logs it names the datum of the rig's height.
    """
    subject = "(?:(?:all)?(?:depths?|tvds?|vertical(?:depths?)?))" + "?" * is_seismic
    relation = "(?:are|is)?(?:given|measured)?(?:inm|inft)?(?:below|from|relativeto|referencedto)"
    link = f"(?:datum|reference|ref|{relation})"
    pattern = rf"{subject}{link}(?:level)?(?:is)?(?:{SEA_LEVEL})"
    return any(re.match(pattern, plain(line[:200])) for line in table.preamble.split("\n"))
