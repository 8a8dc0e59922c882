"""Finding each trace's inline and crossline."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from rpi_plugin.formats.lattice import MOST_NODES, Lattice, find_lattice
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.segy.headers import Traces, line_numbers
from rpi_plugin.formats.segy.layout import Field
from rpi_plugin.study.files import CubeFile

Numbers = NDArray[np.int64]
_USUAL_BYTES = ((9, 21), (5, 21), (221, 225))
_LEAST_FILL = 0.2  # of the rectangle, for numbers from other bytes than the standard's
_SAMPLED_TRACES = 4000


@dataclass(frozen=True)
class Lines:
    """The line numbers of each trace."""

    inline: Numbers
    crossline: Numbers
    is_invented: bool = False  # counted here, because the file has none


def axis(numbers: Numbers) -> range:
    """Every line from the first to the last, at the step that they share."""
    first = int(numbers.min())
    return range(first, int(numbers.max()) + 1, int(np.gcd.reduce(numbers - first)) or 1)


def _distinct(*columns: NDArray[np.integer]) -> int:
    order = np.lexsort(columns)
    return 1 + int(np.any([np.diff(column[order]) != 0 for column in columns], axis=0).sum())


def find_lines(traces: Traces, file: CubeFile, notes: Notes) -> Lines:
    """From the study's bytes, the text header's, the standard's, any others, or the coordinates."""
    live = traces.live
    if file.inline_byte is None and (stated := _from_text_header(traces, notes)):
        return stated
    standard = Lines(traces.inline, traces.crossline)
    nodes = _nodes(standard, live)
    if file.inline_byte is not None or live.sum() == 1 or _tells_apart(standard, traces):
        if nodes <= min(MOST_NODES, 50 * live.sum() + 1000) and not _is_winding(standard, live):
            return standard
        if _is_winding(standard, live):
            notes.add("it winds through a 3D survey, and is read as a 2D line with traces numbered from 1.")
            return _in_file_order(standard.inline, standard.crossline)
        if file.inline_byte is not None:
            raise notes.refusal(
                f"the numbers at bytes {file.inline_byte} and {file.crossline_byte} span a grid of {nodes:,} "
                f"positions for {counted(live.sum(), 'trace')}.",
                "Correct 'inline_byte' and 'crossline_byte'. The file's text header often lists them.",
            )
    lines = (
        _from_usual_bytes(traces, notes) or _from_any_bytes(traces, notes) or _from_coordinates(traces, notes)
    )
    return lines or _as_2d_line(traces, standard, notes)


def _nodes(lines: Lines, live: NDArray[np.bool_]) -> int:
    return len(axis(lines.inline[live])) * len(axis(lines.crossline[live]))


def _tells_apart(lines: Lines, traces: Traces) -> bool:
    """Whether numbers give most traces, or most gathers, a position of their own."""
    inline, crossline, offset = (each[traces.live] for each in (lines.inline, lines.crossline, traces.offset))
    positions = _distinct(inline, crossline)
    if positions == 1 and not (inline[0] or crossline[0]):  # unfilled, unless this is a single gather
        return _distinct(offset) == offset.size
    if traces.points is not None and 3 * positions < offset.size:
        x, y = np.nan_to_num(traces.points[traces.live]).T
        if _distinct(x, y) > 3 * positions and _distinct(offset) < 3:
            return False
    return 3 * positions >= offset.size or 3 * _distinct(inline, crossline, offset) >= offset.size


def _is_winding(lines: Lines, live: NDArray[np.bool_]) -> bool:
    """Whether the traces follow a thin path across the grid, as an arbitrary line does."""
    inline, crossline = lines.inline[live], lines.crossline[live]
    sizes = len(axis(inline)), len(axis(crossline))
    positions = _distinct(inline, crossline)
    if min(sizes) < 4 or positions > min(2 * sum(sizes), _LEAST_FILL * sizes[0] * sizes[1]):
        return False
    strides = np.abs(np.diff(inline)) / axis(inline).step, np.abs(np.diff(crossline)) / axis(crossline).step
    return bool(max(strides[0].max(), strides[1].max()) <= 10)


def _in_file_order(*columns: NDArray[np.generic]) -> Lines:
    moved = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    number = np.concatenate([[1], 1 + np.cumsum(moved)])
    return Lines(np.ones_like(number), number, is_invented=True)


def _is_grid(lines: Lines, traces: Traces, least_fill: float = _LEAST_FILL) -> bool:
    """Whether numbers make a well-filled 3D grid that agrees with the coordinates, if there are any."""
    inline, crossline = lines.inline[traces.live], lines.crossline[traces.live]
    if np.ptp(inline) == 0 or np.ptp(crossline) == 0:
        return False
    if _distinct(inline, crossline) < least_fill * _nodes(lines, traces.live) or not _tells_apart(
        lines, traces
    ):
        return False
    # A running count of traces pairs up with a line number too, but it never repeats.
    if max(np.unique(inline).size, np.unique(crossline).size) == _distinct(inline, crossline):
        return False
    return traces.points is None or _on_lattice(
        np.column_stack([inline, crossline]), traces.points[traces.live]
    )


def _on_lattice(numbers: Numbers, points: NDArray[np.float64]) -> bool:
    known = np.isfinite(points[:, 0])
    numbers, points = numbers[known], points[known]
    lattice = Lattice.fitted(numbers, points)
    if lattice is None:
        return False
    steps = [axis(column).step for column in numbers.T]
    return bool(np.percentile(np.abs(lattice.nodes(points) - numbers) / steps, 99) < 0.4)


def _ambiguity(
    options: list[tuple[tuple[int, int], Lines]], traces: Traces, notes: Notes, why: str
) -> Exception:
    described = " or ".join(
        f"bytes {first} and {second} ({lines.inline[traces.live].min()}-{lines.inline[traces.live].max()} by "
        f"{lines.crossline[traces.live].min()}-{lines.crossline[traces.live].max()})"
        for (first, second), lines in options[:4]
    )
    keys = f"inline_byte = {options[0][0][0]}, crossline_byte = {options[0][0][1]}"
    return notes.refusal(
        f"bytes 189 and 193 hold no line numbers. They could be at {described}{why}.",
        f"The file's text header often tells. Give them as in {notes.setting(keys)}.",
    )


def _only(options: list[tuple[tuple[int, int], Lines]], traces: Traces, notes: Notes) -> Lines | None:
    if not options:
        return None
    (first, second), lines = options[0]
    for _, other in options[1:]:
        ours = np.sort([lines.inline, lines.crossline], axis=0)
        if not np.array_equal(ours, np.sort([other.inline, other.crossline], axis=0)):
            raise _ambiguity(options, traces, notes, "")
    notes.add(
        f"line numbers are read from bytes {first} and {second} (else set 'inline_byte' and "
        "'crossline_byte')."
    )
    return lines


def _from_text_header(traces: Traces, notes: Notes) -> Lines | None:
    """The bytes that it names, if their numbers make a grid or a straight line."""
    places = traces.layout.text.places("inline", "crossline")
    if places is None or places == ((189, 4), (193, 4)):
        return None
    numbers = traces.layout.fields([(byte, f"i{size}") for byte, size in places])
    lines, live = Lines(line_numbers(numbers[0]), line_numbers(numbers[1])), traces.live
    inline, crossline = lines.inline[live], lines.crossline[live]
    is_line = (
        (np.ptp(inline) == 0) != (np.ptp(crossline) == 0)
        and _tells_apart(lines, traces)
        and _nodes(lines, live) <= 5 * live.sum()
        and not _is_grid(Lines(traces.inline, traces.crossline), traces)
        and (traces.points is None or _is_path(traces.points[live]))
    )
    where = f"bytes {places[0].byte} and {places[1].byte}"
    if is_line or (_is_grid(lines, traces, least_fill=0.02) and not _is_winding(lines, live)):
        notes.add(f"line numbers are read from {where}, as its text header says.")
        return lines
    notes.add(f"its text header puts line numbers at {where}, but those make no grid, and are not used.")
    return None


def _is_path(points: NDArray[np.float64]) -> bool:
    """Whether points in this order follow a line, and do not sweep an area."""
    extent = np.hypot(*(np.nanmax(points, axis=0) - np.nanmin(points, axis=0)))
    return bool(np.nansum(np.hypot(*np.diff(points, axis=0).T)) <= 3 * extent)


def _from_usual_bytes(traces: Traces, notes: Notes) -> Lines | None:
    places = sorted({byte for pair in _USUAL_BYTES for byte in pair})
    numbers = dict(zip(places, traces.layout.fields([(byte, "i4") for byte in places]), strict=True))
    options = [
        (pair, Lines(numbers[pair[0]].astype(np.int64), numbers[pair[1]].astype(np.int64)))
        for pair in _USUAL_BYTES
    ]
    return _only([(pair, lines) for pair, lines in options if _is_grid(lines, traces)], traces, notes)


def _from_any_bytes(traces: Traces, notes: Notes) -> Lines | None:
    """Any two fields that make a grid. Only coordinates can confirm them."""
    layout, live = traces.layout, np.flatnonzero(traces.live)
    some = np.sort(np.random.default_rng(0).permutation(live)[:_SAMPLED_TRACES])
    headers = layout.mapped()[some, :240]
    fields: list[Field] = []
    for byte in range(1, 238, 4):
        numbers = layout.field(headers, (byte, "i4")).astype(np.int64)
        is_spoken_for = byte in (37, 73, 77, 81, 85) or (
            byte in (181, 185) and _are_coordinates(traces, some, numbers)
        )
        if not is_spoken_for and 1 < len(axis(numbers)) <= live.size / 1.5 and np.abs(numbers).max() < 1e7:
            fields.append((byte, "i4"))
    fields = fields[:12]
    found = {
        byte: values.astype(np.int64) for (byte, _), values in zip(fields, layout.fields(fields), strict=True)
    }
    pairs = [(pair, Lines(found[pair[0]], found[pair[1]])) for pair in combinations(found, 2)]
    options = [(pair, lines) for pair, lines in pairs if _is_grid(lines, traces)]
    if options and traces.points is None:
        shots = ", which in a shot gather are record and channel" if options[0][0] == (9, 13) else ""
        raise _ambiguity(options, traces, notes, f"{shots}, but there are no coordinates to confirm it")
    return _only(options, traces, notes)


def _are_coordinates(traces: Traces, some: NDArray[np.intp], numbers: Numbers) -> bool:
    if traces.points is None or np.ptp(numbers) == 0:
        return False
    ratios = traces.points[some][numbers != 0] / numbers[numbers != 0, None]
    return bool((np.ptp(ratios, axis=0) < 1e-9).any())


def _from_coordinates(traces: Traces, notes: Notes) -> Lines | None:
    if traces.points is None or not np.isfinite(traces.points[traces.live]).all():
        return None
    known = np.isfinite(traces.points[:, 0])
    fitted = find_lattice(traces.points[known], tolerance=0.3)
    if fitted is None:
        return None
    nodes = fitted[1]
    # Traces usually follow each other along an inline, and line numbers rise through the file.
    if np.count_nonzero(np.diff(nodes[:, 0])) > np.count_nonzero(np.diff(nodes[:, 1])):
        nodes = nodes[:, ::-1]
    falls = np.sign(np.diff(nodes, axis=0)).sum(axis=0) < 0
    numbers = np.zeros((known.size, 2), dtype=np.int64)
    numbers[known] = 1 + np.where(falls, nodes.max(axis=0) - nodes, nodes)
    notes.add(
        "it has no line numbers, so the grid is found from the coordinates and its lines are numbered from 1."
    )
    return Lines(numbers[:, 0], numbers[:, 1], is_invented=True)


def _as_2d_line(traces: Traces, standard: Lines, notes: Notes) -> Lines:
    live, points = traces.live, traces.points
    cdp = traces.layout.fields([(21, "i4")])[0].astype(np.int64)
    by_cdp = Lines(np.ones_like(cdp), cdp)
    has_cdp = (
        np.ptp(cdp[live]) > 0 and _tells_apart(by_cdp, traces) and _nodes(by_cdp, live) <= 5 * live.sum()
    )
    is_path = True
    if points is not None:
        order = (
            np.flatnonzero(live)[np.argsort(cdp[live], kind="stable")] if has_cdp else np.flatnonzero(live)
        )
        is_path = _is_path(points[order])
        if is_path and (np.abs(np.diff(points[order], axis=0)) > 0).any() and not has_cdp:
            notes.add("it has no line numbers, and is read as a 2D line with traces numbered from 1.")
            return _in_file_order(*np.nan_to_num(points).T)
    if has_cdp and is_path:
        notes.add("it has no line numbers, and is read as a 2D line along the CDP numbers at byte 21.")
        return by_cdp
    nodes = _nodes(standard, live)
    raise notes.refusal(
        f"its {counted(live.sum(), 'trace')} cannot be placed: the numbers at bytes 189 and 193 "
        + (f"span {nodes:,} positions" if nodes > live.sum() else "do not tell them apart")
        + ", no other bytes hold a grid, and "
        + ("there are no coordinates." if points is None else "the coordinates make no grid or line."),
        f"Give the bytes of the line numbers, as in {notes.setting('inline_byte = 9, crossline_byte = 21')}. "
        "Shot gathers must be migrated first.",
    )
