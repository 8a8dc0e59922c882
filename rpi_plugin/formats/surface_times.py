"""Whether a surface's values are two-way times, and in which unit."""

import re
from dataclasses import dataclass

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.notes import Notes, quoted
from rpi_plugin.formats.units import LENGTHS, TIMES, known_unit

LONGEST_TIME = 30_000.0  # ms
_DEPTH = r"(?i)depth|tvd|subsea|elevation"
_TIME = r"(?i)time|twt|owt"


def header_unit(header: str, subject: str) -> str | None:
    """The unit from a line such as 'Z_units: ms', 'Unit in X and Y direction: m' or 'XY Unit ---> feet'."""
    leading = rf"(?:{subject})(?: ?units?|(?: values)? in|(?= ?[(\[]))"
    about = rf"\b(?:{leading}|units? (?:in|of|for) (?:{subject})(?: direction)?)"
    stated = re.finditer(rf"(?i){about}(?: is| are)?[ \t:=>\"'(\[,;-]+([a-z]+)", header.replace("_", " "))
    return next((unit for match in stated if (unit := known_unit(match[1])) in LENGTHS | TIMES), None)


def map_unit(header: str) -> str | None:
    unit = header_unit(header, r"x|xy|x ?[/,&] ?y|x and y|horizontal|coordinates?|map")
    return unit if unit in LENGTHS else None


@dataclass(frozen=True)
class Statement:
    """What a file says of its values."""

    unit: str | None
    is_depth: bool
    is_time: bool
    is_one_way: bool

    @classmethod
    def of(cls, header: str, name: str = "", unit: str = "") -> "Statement":
        """From a column's own unit and name, or else from the header."""
        stated = known_unit(unit) or (known_unit(name.rpartition("_")[2]) if "_" in name else None)
        stated = stated if stated in LENGTHS | TIMES else None
        domain = re.search(r"(?i)domain[\W_]{0,40}(depth|time|twt)", header)
        label = name if re.search(_TIME, name) or re.search(_DEPTH, name) else domain[1] if domain else ""
        is_time = bool(re.search(_TIME, label))
        # A header may list the project's units of both depth and time.
        subjects = ("z", "vertical", "time|twt", "depth", r"(?m:^)\W*") if not label else ("z", "time|twt")
        for subject in subjects:
            found = header_unit(header, subject)
            stated = stated or (found if found in TIMES or not is_time else None)
        bare = re.search(r"(?im)^\W*units?\s*[:=]\s*([a-z]+)", header)
        if stated is None and bare and known_unit(bare[1]) in TIMES:
            stated = known_unit(bare[1])
        is_depth = stated in LENGTHS or (bool(label) and not is_time and stated not in TIMES)
        is_one_way = bool(re.search(r"(?i)\bowt|one.?way", name.replace("_", " ")))
        return cls(stated, is_depth, is_time or stated in TIMES, is_one_way)


def hint_of_depth(header: str, notes: Notes) -> str | None:
    """The file's name or a line of its header, if it speaks of depth and not of time."""
    lines = (line for line in (notes.path.name, *header.split("\n")) if re.search(_DEPTH, line))
    return next((quoted(line) for line in lines if not re.search(_TIME, line)), None)


def as_twt(values: Array, stated: Statement, time_unit: str | None, notes: Notes) -> Array:
    """Positive two-way times in ms. `time_unit` is the study's, and at least one value is not zero."""
    middle = float(np.nanmedian(values[values != 0]))
    if middle < 0:
        notes.add("its times are negative, and are read with their sign changed.")
        values, middle = -values, -middle
    given = time_unit or (stated.unit if stated.unit in TIMES else None)
    unit = given or ("s" if middle < 15 else "ms")
    if unit == "s":
        notes.add(
            "its times are converted from s to ms."
            if given
            else "its times are so small that they are read as seconds."
        )
    if middle * TIMES[unit] > LONGEST_TIME:
        raise notes.refusal(
            f"its values (median {middle:g} {unit}) are too large for two-way times.",
            "Name the column of times in 'columns', or set 'null' or 'time_unit'.",
        )
    if stated.is_one_way:
        notes.add("its one-way times are doubled.")
    return values * TIMES[unit] * (2 if stated.is_one_way else 1)
