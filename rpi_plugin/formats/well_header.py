"""What the top of a file says about its well, and the unit of its depths."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from rpi_plugin.formats.cells import to_number
from rpi_plugin.formats.columns import USUAL_NULLS, Column, DataTable
from rpi_plugin.formats.datums import SEA_LEVEL
from rpi_plugin.formats.notes import quoted
from rpi_plugin.formats.units import LENGTHS, known_unit, plain
from rpi_plugin.formats.well_selection import titled_wells

MEASURED_DEPTH = "md measureddepth measdepth mdepth mdrkb mdkb mdrt depthmd depthmdrkb"
DEPTH = "dept depth dep profondeur tiefe dybde глубина"
TVD = "tvd tvdkb tvdrkb tvdrt tvdbrt meastvd trueverticaldepth verticaldepth depthtvd"
TVDSS = "tvdss tvdmsl sstvd tvdsubsea subsea depthtvdss depthss ztvdss tvdsrd tvdsd z elevation"
TWT = "twt twtt twtpicked twowaytime twowaytraveltime timetwt tcorrtwowaytime twtauto"
OWT = "owt owtt owtpicked onewaytime onewaytraveltime timeowt tcorronewaytime"

Reference = Literal["md", "tvd", "tvdss"]
# Measured depth first: it needs neither the well's path nor its height to meet the logs.
DEPTHS: dict[Reference, str] = {"md": MEASURED_DEPTH, "tvd": TVD, "tvdss": TVDSS}

# The mnemonics of a LAS header, best first, and the words for the same thing in a line of titles.
_ENTRIES = {
    "x": (
        "X XCOORD XWELL X_COORD XCOOR EASTING EAST UTME UTMX X_LOC XLOC SURFX SURF_X X_UTM UTM_X UTM_E",
        r"x[- ]?coord(?:inate)?|(?:surface|well ?head) (?:x|easting)",
    ),
    "y": (
        "Y YCOORD YWELL Y_COORD YCOOR NORTHING NORTH UTMN UTMY Y_LOC YLOC SURFY SURF_Y Y_UTM UTM_Y UTM_N",
        r"y[- ]?coord(?:inate)?|(?:surface|well ?head) (?:y|northing)",
    ),
    "kb": (
        "EKB KB RKB EREF EDF ELEV_KB KBE KB_ELEV DF DFE ERT RTE",
        r"r?kb|kelly bushing|rotary table|(?:drill|rig|derrick) floor|(?:rt|df|datum) elevation|rte|dfe"
        r"|air gap|md reference:[^@]*(?=@)",
    ),
    "water": ("WD WDEP WDEPTH WATD WATER_DEPTH WATERDEPTH WTRD", r"water ?depth"),
    "ground": ("EGL GL GLE ELEV_GL", r"ground (?:level|elevation)"),
}
_HIGHEST_RIG = 20.0  # m from the ground to the floor
# What may stand between such words and their number. Anything else starts another entry.
_FILLER = (
    r"(?:[\s,()\[\]_./-]|elevation|elev|height|level|above|from|to|mean|sea|a?msl|kelly|bushing|r?kb"
    r"|(?P<unit>metres|meters|feet|usft|ft|m)\b)*"
)
# In 'Total depth (m RKB): 4000' the rig floor is only what another number is counted from.
_AS_A_DATUM = re.compile(
    r"\b(depth|td|md|tvd|top|shoe|bed|to|below|from|(?<![\d ])m|(?<![\d ])ft)\b[ (\[]{0,2}$", re.IGNORECASE
)


@dataclass(frozen=True)
class WellHeader:
    """A well's particulars in metres or degrees, each None where the file lacks it."""

    name: str | None = None
    x: float | None = None
    y: float | None = None
    kb: float | None = None
    water_depth: float | None = None  # 0 on land
    longitude: float | None = None
    latitude: float | None = None


def well_header(table: DataTable, depth_unit: str, map_unit: str = "m") -> WellHeader:
    x, y = (_entry(table, key, map_unit) for key in ("x", "y"))
    water, ground = (_entry(table, key, depth_unit) for key in ("water", "ground"))
    if water is None and ground is not None:
        water = max(-ground, 0.0)
    titled = [name for _, name in titled_wells(table.preamble)]
    name = table.header.get("WELL", ("", ""))[0] or next(iter(titled), None)
    if x is None or y is None:
        x = y = None
    longitude, latitude = _degrees(table, "LONG LON LONGITUDE", 180), _degrees(table, "LATI LAT LATITUDE", 90)
    if longitude is None or latitude is None:
        longitude = latitude = None
    return WellHeader(name, x, y, _kb(table, depth_unit), water and abs(water), longitude, latitude)


def _entry(table: DataTable, key: str, unit: str) -> float | None:
    mnemonics, words = _ENTRIES[key]
    number = r"(?P<value>[-+]?\d+(?:[.,]\d+)?)[\s,;]*[(\[]?(?P<after>[a-z]*)"
    pattern = rf"\b(?:{words})(?!\w){_FILLER}(?:[:=@,;\t]|\s(?=[\d.]+ ?(?:m|ft)\b))[\s,;]*{number}"
    titled = [
        (match["value"], match["unit"] or match["after"])
        for line in table.preamble.split("\n")
        for match in re.finditer(pattern, line[:200], re.IGNORECASE)
        if not _AS_A_DATUM.search(line[: match.start()])
    ]
    return _length(table, mnemonics, unit, titled)


def _length(
    table: DataTable, mnemonics: str, unit: str, more: Sequence[tuple[str, str]] = ()
) -> float | None:
    """The first of these header entries that is filled in, in m."""
    for text, spelling in [
        *(table.header[name] for name in mnemonics.split() if name in table.header),
        *more,
    ]:
        if glued := re.fullmatch(r"([-+]?[\d.,]+)\s*([A-Za-z]+)\.?", text):
            text, spelling = glued[1], glued[2]
        value, length_unit = to_number(text), known_unit(spelling) or unit
        # Unfilled headers hold zero or a null.
        if value == value and value not in (0, *USUAL_NULLS, *table.nulls) and length_unit in LENGTHS:
            return value * LENGTHS[length_unit]
    return None


def _kb(table: DataTable, unit: str) -> float | None:
    """The height of zero depth above sea level."""
    stated = _entry(table, "kb", unit)
    datum, above = _length(table, "EPD EPDAT", unit), _length(table, "APD APDAT ELZ", unit)
    datum_name = plain(table.header.get("PDAT", ("", ""))[0])
    if datum is None and re.fullmatch("gl|ground(level)?", datum_name):
        datum = _entry(table, "ground", unit)
    if above is not None and datum is not None:
        if stated is not None and abs(stated - datum - above) > 1:
            table.notes.add(
                f"zero depth is put {datum + above:.2f} m above sea level, by the permanent datum (EPD and "
                f"APD), although the header also gives {stated:.2f} m (else set the well's 'kb')."
            )
            return datum + above
        return stated or datum + above
    below = datum or _entry(table, "ground", unit) or 0.0
    if stated is not None and 0 < stated < min(below, _HIGHEST_RIG):
        table.notes.add(f"its kb of {stated:.2f} m would be underground, and is read as above the ground.")
        return below + stated
    if stated is None and above is not None and re.fullmatch(SEA_LEVEL, datum_name):
        return above
    if stated is None and plain(table.header.get("ELEV_TYPE", ("", ""))[0]) in ("kb", "rkb", "df", "rt"):
        return _length(table, "ELEV", unit)
    return stated


def _degrees(table: DataTable, mnemonics: str, limit: float) -> float | None:
    """An angle written as 58.44 or as 58 26' 29.7" N."""
    text = next((table.header[name][0] for name in mnemonics.split() if name in table.header), "")[:60]
    parts = [float(part.replace(",", ".")) for part in re.findall(r"\d+(?:[.,]\d+)?", text)]
    if not 1 <= len(parts) <= 3 or any(part >= 60 for part in parts[1:]):
        return None
    angle = sum(part / 60**place for place, part in enumerate(parts))
    is_negative = text.startswith("-") or re.search(r"(?<![A-Za-z])(S|W|[Ss]outh|[Ww]est)\b", text)
    return (-angle if is_negative else angle) if 0 < angle <= limit else None


def stated_depth_unit(table: DataTable, column: Column) -> str | None:
    """The unit that the file gives for a column of depths."""
    unit = known_unit(column.unit) or known_unit(re.split(r"[\s_,]", column.unit.strip())[0])
    in_header = known_unit(table.header.get("STRT", ("", ""))[1]) if column.number == 1 else None
    fix = f"""Say which unit is right: {table.notes.setting('depth_unit = "m"')} or "ft"."""
    if unit in LENGTHS and in_header in LENGTHS and unit != in_header:
        raise table.notes.refusal(
            f"{column.label} is in {unit}, but the header's STRT is in {in_header}.", fix
        )
    if unit in LENGTHS:
        return unit
    if column.unit.strip() and unit != "other":
        raise table.notes.refusal(
            f"{column.label} is in {quoted(column.unit)}, which is no unit of depth.", fix
        )
    if in_header in LENGTHS:
        return in_header
    beside = {known_unit(other.unit) for other in table.columns if other.meaning} & LENGTHS.keys()
    return table.stated_unit("depth|depths|md", LENGTHS) or (beside.pop() if len(beside) == 1 else None)


def depth_unit(table: DataTable, column: Column, given: str | None) -> str:
    unit = given or stated_depth_unit(table, column)
    if unit is None:
        table.notes.add(f"{column.label} has no unit and is read as metres (else set 'depth_unit').")
    elif unit != "m":
        table.notes.add(f"depths are converted from {unit} to metres.")
    return unit or "m"
