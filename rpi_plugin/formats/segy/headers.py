"""What the trace headers say: times, coordinates, and which traces are dead."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from rpi_hooks import Array
from rpi_plugin.formats.notes import Notes
from rpi_plugin.formats.segy.coordinates import trace_points, undo_swap
from rpi_plugin.formats.segy.layout import Field, Layout, read_layout
from rpi_plugin.formats.segy.samples import FORMATS, IBM, IEEE, as_floats, decode, true_float_format
from rpi_plugin.formats.segy.times import sample_times
from rpi_plugin.formats.units import HUGE
from rpi_plugin.study.files import CubeFile

_NULL_TRACES = (0.0, -999.25, -999.0, -9999.0)
_FIELDS: dict[str, Field] = {
    "kind": (29, "i2"),
    "scalar": (71, "i2"),
    "coordinate_units": (89, "i2"),
    "lag": (105, "i2"),
    "delay": (109, "i2"),
    "samples": (115, "u2"),
    "interval": (117, "i2"),
    "weight": (169, "i2"),
    "time_scalar": (215, "i2"),
}


@dataclass(frozen=True)
class Traces:
    """A file's traces, in the file's order."""

    layout: Layout
    twt: Array
    live: NDArray[np.bool_]
    inline: NDArray[np.int64]  # from the standard bytes, or from those that the study gives
    crossline: NDArray[np.int64]
    offset: NDArray[np.int32]  # or angle
    points: Array | None  # (traces, 2) in m, NaN for a trace without coordinates
    weights: NDArray[np.float32] | None  # what to multiply each trace by


def scan(file: CubeFile, offset_byte: int, notes: Notes) -> Traces:
    """Read every trace header, in one pass over the file."""
    layout = read_layout(file, notes)
    if layout.samples < 2:
        raise notes.refusal(
            "its traces have only one sample: it is a map, not seismic.", "Export a time range."
        )
    wanted = _FIELDS | {
        "inline": (file.inline_byte or 189, f"i{file.line_number_size}"),
        "crossline": (file.crossline_byte or 193, f"i{file.line_number_size}"),
        "offset": (offset_byte, "i4"),
        "x": (file.x_byte or 181, "i4"),
        "y": (file.y_byte or 185, "i4"),
    }
    fields = {name: np.empty(layout.traces, kind) for name, (_, kind) in wanted.items()}
    is_flat = np.empty(layout.traces, dtype=bool)
    width = FORMATS[layout.format].size
    middle = layout.header_size + (layout.samples - 1) // 2 * width
    for rows, traces in layout.pieces():
        for name, field in wanted.items():
            fields[name][rows] = layout.field(traces, field)
        pair = decode(traces[:, middle : middle + 2 * width], layout.format, layout.order)
        is_flat[rows] = (pair[:, 0] == pair[:, 1]) | np.isnan(pair[:, 0])

    flagged = np.isin(fields["kind"], (2, 3))
    live = ~flagged & ~_empty(layout, is_flat, file.null)
    if not live.any():
        raise notes.refusal(
            "every trace is marked dead (bytes 29-30)."
            if flagged.all()
            else "every trace is dead, zero or null.",
            "Export the file again.",
        )
    lengths = np.setdiff1d(fields["samples"][live], [0])
    if lengths.size > 1:
        raise notes.refusal(
            f"its trace headers disagree on the length of a trace: {lengths[0]} to {lengths[-1]} samples.",
            "Copy the file again, or export it with traces of fixed length.",
        )
    layout = _true_format(layout, live, file, notes)
    of_live = {name: fields[name][live] for name in _FIELDS}
    twt = sample_times(layout, of_live, file, notes)
    if file.inline_byte is None and file.x_byte is None:
        undo_swap(fields, live, notes)
    points, weights = (
        trace_points(layout, fields, file, notes),
        _weights(layout, fields["weight"], live, notes),
    )
    inline, crossline = line_numbers(fields["inline"]), line_numbers(fields["crossline"])
    return Traces(layout, twt, live, inline, crossline, fields["offset"], points, weights)


def _empty(layout: Layout, is_flat: NDArray[np.bool_], null: float | None) -> NDArray[np.bool_]:
    """The traces of nothing but zeros or nulls. Only those that are flat in the middle need a look."""
    nulls = np.array(_NULL_TRACES if null is None else (*_NULL_TRACES, null), dtype=np.float32)
    empty, suspects = np.zeros(layout.traces, dtype=bool), np.flatnonzero(is_flat)
    for batch in layout.batches(suspects):
        values = layout.read(suspects[batch])
        empty[suspects[batch]] = (np.isin(values, nulls) | ~(np.abs(values) < HUGE)).all(axis=1)
    return empty


def _true_format(layout: Layout, live: NDArray[np.bool_], file: CubeFile, notes: Notes) -> Layout:
    if layout.format in (IBM, IEEE) and file.sample_format is None:
        traces = np.flatnonzero(live)
        some = traces[:: traces.size // max(1, 20_000 // layout.samples) + 1]
        true = true_float_format(layout.raw(some), layout.format, layout.order)
        if true != layout.format:
            said, actual = ("IBM", "IEEE") if true == IEEE else ("IEEE", "IBM")
            notes.add(
                f"its samples are labelled {said} but are {actual}, and are read so (else set "
                "'sample_format')."
            )
        return replace(layout, format=true)
    if FORMATS[layout.format].kind == "u" and layout.format != IBM:
        notes.add(
            "its samples are unsigned integers, and are read as they stand, with no zero level removed."
        )
    return layout


def _weights(
    layout: Layout, exponents: NDArray[np.int16], live: NDArray[np.bool_], notes: Notes
) -> NDArray[np.float32] | None:
    """What each trace's integers are multiplied by: 2 to the power of minus bytes 169-170."""
    low, high = int(exponents[live].min()), int(exponents[live].max())
    is_integer = layout.format != IBM and FORMATS[layout.format].kind != "f"
    if low == high and not (low and is_integer):
        return None
    if not is_integer or high - low > 24 or max(-low, high) > 64:
        notes.add(f"bytes 169-170 hold {low} to {high}, which are not applied as trace weights.")
        return None
    notes.add("its integer samples are scaled by each trace's weighting factor (bytes 169-170).")
    return np.exp2(-np.where(live, exponents, 0)).astype(np.float32)


def line_numbers(words: NDArray[np.integer]) -> NDArray[np.int64]:
    """Some programs store line numbers as IEEE or IBM floats, which look huge as integers."""
    if words.max() > 2**29:
        for values in as_floats(words):
            if (values == np.rint(values)).all() and np.abs(values).max() < 1e6:
                return values.astype(np.int64)
    return words.astype(np.int64)
