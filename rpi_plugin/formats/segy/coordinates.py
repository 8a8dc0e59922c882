"""The coordinates of each trace: which bytes hold them, and in what kind of number, scale and unit."""

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.segy.layout import Fields, Layout, scaled
from rpi_plugin.formats.segy.samples import as_floats
from rpi_plugin.formats.units import FOOT
from rpi_plugin.study.files import CubeFile

Words = NDArray[np.int64]  # (traces, 2), as the headers hold them
# The largest longitude and latitude in seconds of arc, in degrees, and written as DDDMMSS.
_GEOGRAPHIC = {2: (648_000, 324_000), 3: (360, 90), 4: (1_800_000, 900_000)}
_LARGEST_ON_A_MAP = (7e7, 2.1e7)  # some eastings start with the number of their zone
_LARGEST_LINE = 20_000  # of the usual line numbers; only for telling them from coordinates
_USUAL_BIN = 20.0  # m


def undo_swap(fields: Fields, live: NDArray[np.bool_], notes: Notes) -> None:
    """Some programs put line numbers where the standard has coordinates, and the reverse."""
    size = {name: np.abs(fields[name][live].astype(float)) for name in ("x", "y", "inline", "crossline")}
    are_small = all(size[name].min() > 0 and size[name].max() < _LARGEST_LINE for name in "xy")
    if are_small and min(size["inline"].min(), size["crossline"].min()) > 5 * _LARGEST_LINE:
        notes.add("line numbers are read from bytes 181 and 185, and coordinates from 189 and 193.")
        fields.update(inline=fields["x"], crossline=fields["y"], x=fields["inline"], y=fields["crossline"])


def trace_points(layout: Layout, fields: Fields, file: CubeFile, notes: Notes) -> Array | None:
    """(traces, 2) in m, NaN for a trace without coordinates. None if the file has none."""
    words = _words(layout, fields, file, notes)
    if words is None:
        if keys := [key for key in ("x_byte", "coordinate_scale", "coordinate_unit") if getattr(file, key)]:
            raise notes.refusal(
                f"'{keys[0]}' has no effect: bytes {file.x_byte or 181} and {file.y_byte or 185} hold no "
                "coordinates.",
                "Give the right 'x_byte' and 'y_byte', or remove these keys.",
            )
        return None
    points = _numbers(words, fields["scalar"][:, None], file, notes)
    unset = ~words.any(axis=1)
    # Zero is a true position only in a local system, where other traces lie close to it.
    if unset.any() and np.abs(points[~unset]).max(axis=1).min() > 1000:
        points[unset] = np.nan
        notes.add(f"{counted(unset.sum(), 'trace')} without coordinates are placed by their line numbers.")
    if file.coordinate_scale is None:
        points *= _missing_scale(points[:, 0], layout, notes)
    limits = _GEOGRAPHIC.get(int(fields["coordinate_units"].max()))
    if limits and (np.nanmax(np.abs(points), axis=0) <= limits).all() and file.coordinate_unit is None:
        notes.add(
            "its coordinates are longitude and latitude, and are not used (else set 'coordinate_unit')."
        )
        return None
    if (file.coordinate_unit or _stated_unit(layout, notes)) == "ft":
        notes.add("coordinates are converted from feet to metres (else set 'coordinate_unit').")
        points *= FOOT
    if not _is_on_a_map(points):
        largest = np.nanmax(np.abs(points))
        notes.add(f"coordinates reach {largest:,.0f} m, which is off any map: set 'coordinate_scale'.")
    return points


def _words(layout: Layout, fields: Fields, file: CubeFile, notes: Notes) -> Words | None:
    """From the study's bytes, the text header's, the standard's for the bin, the source or the receiver."""
    pair = np.column_stack([fields["x"], fields["y"]]).astype(np.int64)
    if file.x_byte is not None:
        return pair if pair.any() else None
    places = layout.text.places("x", "y")
    if places and places != ((181, 4), (185, 4)):
        stated = np.column_stack(layout.fields([(place.byte, "i4") for place in places])).astype(np.int64)
        is_constant = not np.ptp(stated, axis=0).any() and np.ptp(pair, axis=0).any()
        if stated.any(axis=0).all() and not is_constant and _are_large(stated) >= _are_large(pair):
            if not np.array_equal(stated, pair):
                where = f"bytes {places[0].byte} and {places[1].byte}"
                notes.add(f"coordinates are read from {where}, as its text header says.")
            return stated
    line_bytes = {file.inline_byte, file.crossline_byte}
    if file.inline_byte is None and not _are_large(pair):
        line_bytes = {place.byte for place in layout.text.places("inline", "crossline") or ()}
    is_usable = bool(pair.any()) and line_bytes != {181, 185}
    # Some programs keep line numbers in the bin's bytes.
    if not is_usable or np.abs(pair).max() < _LARGEST_LINE:
        others = np.column_stack(layout.fields([(byte, "i4") for byte in (73, 77, 81, 85)])).astype(np.int64)
        for byte, other in ((73, others[:, :2]), (81, others[:, 2:])):
            if _are_large(other) if is_usable else other.any():
                notes.add(
                    f"coordinates are read from bytes {byte} and {byte + 4} (else set 'x_byte' and 'y_byte')."
                )
                return other
    return pair if is_usable else None


def _are_large(words: Words) -> bool:
    return bool(np.abs(words).max() > 5 * _LARGEST_LINE)


def _is_on_a_map(points: Array) -> bool:
    return not (np.abs(points) > _LARGEST_ON_A_MAP).any()


def _stride(points: Array) -> float:
    """The usual distance from one position in the file to the next."""
    strides = np.hypot(*np.diff(points[:10_000], axis=0).T)
    return float(np.median(strides[strides > 0])) if (strides > 0).any() else _USUAL_BIN


def _numbers(words: Words, scalars: NDArray[np.int16], file: CubeFile, notes: Notes) -> Array:
    """The standard's scaled integers, or the floats that some programs write in their place."""
    points = scaled(words, scalars) if file.coordinate_scale is None else words * file.coordinate_scale
    exponents = words[words != 0] >> 24 & 0x7F
    if not ((exponents >= 0x42) & (exponents <= 0x4F)).all():
        return points
    if np.abs(points).max() <= 1e7 and 1 <= _stride(points) <= 1000:
        return points
    readings = []
    for kind, values in zip(("IEEE", "IBM"), as_floats(words), strict=True):
        if file.coordinate_scale is not None:
            readings.append((f"{kind} floats", values * file.coordinate_scale))
        else:
            readings += [(f"{kind} floats", values), (f"scaled {kind} floats", scaled(values, scalars))]
    readings = [reading for reading in readings if _is_on_a_map(reading[1])]
    if not readings:
        return points
    kind, points = min(readings, key=lambda reading: abs(np.log(_stride(reading[1]) / _USUAL_BIN)))
    notes.add(f"its coordinates are {kind}, not integers, and are read so.")
    return points


def _missing_scale(x: Array, layout: Layout, notes: Notes) -> float:
    """The power of ten that brings x into the range that the text header states."""
    stated = layout.text.x_range()
    middle = float(np.nanmedian(x)) if stated else 0.0
    if stated is None or stated[0] - 1 <= middle <= stated[1] + 1:
        return 1.0
    where = f"the text header's x of {stated[0]:.0f} to {stated[1]:.0f}"
    for factor in 10.0 ** np.arange(-4, 5):
        if 0 < stated[0] <= middle * factor <= stated[1] < 2 * stated[0]:
            notes.add(
                f"coordinates are multiplied by {factor:g} to meet {where} (else set 'coordinate_scale')."
            )
            return float(factor)
    notes.add(f"its traces lie around x = {middle:.0f}, outside {where}.")
    return 1.0


def _stated_unit(layout: Layout, notes: Notes) -> str | None:
    in_binary, in_text = {1: "m", 2: "ft"}.get(layout.binary(3255)), layout.text.coordinate_unit()
    if in_binary and in_text and in_binary != in_text:
        notes.add(
            f"coordinates are read in {in_text}, as the text header says, although the binary header says "
            f"{in_binary} (else set 'coordinate_unit')."
        )
    return in_text or in_binary
