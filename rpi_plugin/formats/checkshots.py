"""Check shots: time against depth."""

import re
from bisect import bisect_left
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from rpi_hooks import Array
from rpi_plugin.formats.columns import Column, DataTable
from rpi_plugin.formats.datums import titles_say_subsea
from rpi_plugin.formats.depths import DEEPEST, refuse_grouped_thousands
from rpi_plugin.formats.notes import Notes, counted
from rpi_plugin.formats.tables import read_well_table
from rpi_plugin.formats.tops import tops_column, tops_depth_column
from rpi_plugin.formats.units import LENGTHS, TIMES, known_unit
from rpi_plugin.formats.well_header import DEPTH, DEPTHS, OWT, TWT, Reference, stated_depth_unit
from rpi_plugin.formats.well_selection import refuse_mixed_wells
from rpi_plugin.study.files import CheckshotFile

_TIMES = {"twt": TWT, "owt": OWT}
_TO_ONE_WAY = {"twt": 2000, "owt": 1000}  # from m/ms to m/s
ANY_TIME = "time t traveltime tcorr verticaltime correctedtime"
_USUAL_VELOCITY = (1400.0, 5500.0)  # m/s, averaged from the datum
_SAME_SURVEY = 0.015  # of the time: what two runs in one well may differ by
_CREDIBLE_VELOCITY = (1300.0, 7500.0)


@dataclass(frozen=True)
class Checkshots:
    """Depth in m, positive down and rising, and two-way time in ms, rising."""

    depth: Array
    reference: Reference
    twt: Array
    notes: tuple[str, ...] = ()
    from_tops: bool = False  # the times of well tops, which were converted or picked and not measured


def read_checkshots(file: CheckshotFile) -> Checkshots:
    notes = Notes(file.file)
    table = read_well_table(file, notes)
    is_tops = tops_column(table) is not None
    reference, depth_column = _depth_column(table, file)
    kind, time_column = _time_column(table, file)
    if is_tops and time_column is None:
        raise notes.refusal(
            "this is a list of well tops with no times for this well, not check shots.",
            """Name it as the well's 'tops'. A well with no check shots takes time_from = "sonic".""",
        )
    if depth_column is None or time_column is None or depth_column.number == time_column.number:
        raise notes.refusal(
            f"no column is clearly {'depth' if depth_column is None else 'time'}: "
            f"the file has {table.describe()}.",
            f"Say what the columns hold: {notes.setting('columns = { md = 1, twt = 2 }')}. "
            "Depth is md, tvd or tvdss, and time is twt or owt.",
        )
    refuse_mixed_wells(table, depth_column)
    if is_tops:
        notes.add("the times of its well tops serve as check shots.")
    depth, time = table.data(depth_column), table.data(time_column)
    known = np.isfinite(depth) & np.isfinite(time)
    if not known.all():
        notes.add(f"left out {counted((~known).sum(), 'row')} without a depth or a time.")
    depth, time = depth[known], time[known]
    if np.unique(depth).size < 2 or np.unique(time).size < 2:
        raise notes.refusal(
            "there are fewer than two check shots.", "Give at least two depths with their times."
        )

    refuse_grouped_thousands(depth, notes)
    _refuse_two_surveys(np.abs(depth), np.abs(time), notes)
    if time[np.argmax(np.abs(time))] < 0:
        notes.add(f"{time_column.label} is negative, and is read with its sign changed.")
        time = -time
    is_elevation = depth[np.argmax(time)] < min(depth[np.argmin(time)], 0 if reference != "tvdss" else np.inf)
    if is_elevation:
        notes.add(f"{depth_column.label} is negative downward, and is read with its sign changed.")
        depth = -depth
    if reference is None:
        reference = "tvdss" if is_elevation else "md"
        meaning = "depth below sea level" if is_elevation else "measured depth"
        notes.add(f"{depth_column.label} is read as {meaning} (else name it md, tvd or tvdss in 'columns').")

    depth, time = _rising(depth, time, notes, 1 / 2 if is_tops else 1 / 10)
    to_metres, to_twt = _scales(table, file, (depth_column, time_column), kind, (depth, time))
    if np.abs(depth).max() * to_metres > DEEPEST:
        raise notes.refusal(f"a depth is past the limit of {DEEPEST:,.0f} m.", "Set 'null' or 'columns'.")
    return Checkshots(depth * to_metres + 0.0, reference, time * to_twt + 0.0, notes.all(), is_tops)


def _depth_column(table: DataTable, file: CheckshotFile) -> tuple[Reference | None, Column | None]:
    for reference in DEPTHS:
        if reference in file.columns:
            return reference, table.chosen(file.columns[reference])
    if tops_column(table) is not None:
        return tops_depth_column(table)
    is_subsea = titles_say_subsea(table, is_seismic=True)
    for reference, names in DEPTHS.items():
        if column := table.find(names, ("m", "ft")):
            return "tvdss" if is_subsea and column.meaning == "tvd" else reference, column
    return "tvdss" if is_subsea else None, table.find(DEPTH, ("m", "ft"))


def _time_column(table: DataTable, file: CheckshotFile) -> tuple[str | None, Column | None]:
    for kind, choice in file.columns.items():
        if kind in _TIMES:
            return kind, table.chosen(choice)
    for name, names in _TIMES.items():
        if column := table.find(names, TIMES):
            return name, column
    column = table.find(ANY_TIME, TIMES)
    above = f"{table.preamble} {column.unit if column else ''}".lower()
    said = [
        kind
        for kind, ways in (("twt", "two"), ("owt", "one"))
        if re.search(rf"\b{kind}\b|{ways}.?way", above)
    ]
    return said[0] if len(said) == 1 else None, column


def _refuse_two_surveys(depth: Array, time: Array, notes: Notes) -> None:
    """Rows that start again from the top, with other times, are another well's."""
    runs = [
        rows
        for rows in np.split(np.arange(depth.size), np.flatnonzero(np.diff(depth) < 0) + 1)
        if rows.size > 2
    ]
    for first, second in pairwise(runs):
        gaps = np.abs(
            np.interp(depth[second], depth[first], time[first], np.nan, np.nan)
            / np.maximum(time[second], 1e-9)
            - 1
        )
        if np.isfinite(gaps).sum() > 1 and np.nanmedian(gaps) > _SAME_SURVEY:
            raise notes.refusal(
                f"the shots start again at depth {depth[second[0]]:g}, with other times.",
                "Keep one well in the file, or give it a column called Well and set 'well'.",
            )


def _rising(depth: Array, time: Array, notes: Notes, most_lost: float) -> tuple[Array, Array]:
    """Shots in order, with repeats averaged, and without the share at which time fails to rise."""
    levels, level = np.unique(depth, return_inverse=True)
    mean = np.bincount(level, time) / np.bincount(level)
    if np.abs(time - mean[level]).max() > 0.01 * np.abs(time).max():
        raise notes.refusal(
            f"the depth {depth[np.argmax(np.abs(time - mean[level]))]:g} has several quite different times.",
            "Keep one well and one survey in the file.",
        )
    if levels.size < depth.size:
        notes.add(f"{counted(depth.size - levels.size, 'repeated depth')} take the mean of their times.")
    keep = _longest_rise(mean)
    if levels.size - len(keep) > max(1, levels.size * most_lost) or len(keep) < min(3, levels.size):
        raise notes.refusal(
            f"time does not rise with depth, first after depth {levels[np.argmax(np.diff(mean) <= 0)]:g}.",
            "Keep one well in the file, mend those rows, or name the right 'columns'.",
        )
    if len(keep) < levels.size:
        notes.add(
            f"left out {counted(levels.size - len(keep), 'shot')} at which time does not rise, first "
            "at depth "
            f"{np.delete(levels, keep)[0]:g}."
        )
    return levels[keep], mean[keep]


def _longest_rise(values: Array) -> list[int]:
    """The indices of the longest strictly rising subsequence, so that one wild value costs one row."""
    ends: list[int] = []
    before = np.full(values.size, -1)
    for index, value in enumerate(values):
        length = bisect_left(ends, value, key=lambda end: values[end])
        before[index] = ends[length - 1] if length else -1
        ends[length : length + 1] = [index]
    chain = [ends[-1]]
    while before[chain[-1]] >= 0:
        chain.append(int(before[chain[-1]]))
    return chain[::-1]


def _scales(
    table: DataTable,
    file: CheckshotFile,
    columns: tuple[Column, Column],
    kind: str | None,
    shots: tuple[Array, Array],
) -> tuple[float, float]:
    """The factors to metres and to ms of two-way time. What is not stated must follow from the velocity."""
    notes, (depth_column, time_column), (depth, time) = table.notes, columns, shots
    length = file.depth_unit or stated_depth_unit(table, depth_column)
    labelled = known_unit(time_column.unit)
    stated = labelled if labelled in TIMES else table.stated_unit("time|times|twt|owt", TIMES)
    # No survey lasts 20 s, and none is over in 20 ms.
    clock = file.time_unit or ("s" if time[-1] < 20 else "ms")
    if file.time_unit is None and clock != stated:
        said = f"is labelled {stated}" if stated else "has no unit"
        notes.add(f"{time_column.label} {said}, and is read as {clock}, which its values fit.")
    elif clock == "s":
        notes.add("times are converted from s to ms.")

    # The average from the datum, unless the well is so high above it that only the slope tells.
    middle = depth.size // 2
    from_datum = depth[0] >= -100 and time[0] >= 0 and time[middle] > 0
    ratio = depth[middle] / time[middle] if from_datum else np.ptp(depth) / np.ptp(time)
    velocities = {
        (unit, way): float(ratio) * LENGTHS[unit] / TIMES[clock] * _TO_ONE_WAY[way]
        for unit in ([length] if length else ["m", "ft"])
        for way in ([kind] if kind else _TIMES)
    }
    low, high = _USUAL_VELOCITY if len(velocities) > 1 else _CREDIBLE_VELOCITY
    fitting = [reading for reading, velocity in velocities.items() if low <= velocity <= high]
    if not fitting and length and kind:
        # Far from the datum, as on land, only the interval velocity has a meaning.
        interval = float(np.ptp(depth) / np.ptp(time)) * LENGTHS[length] / TIMES[clock] * _TO_ONE_WAY[kind]
        is_settled = file.depth_unit and file.time_unit and kind in file.columns
        if is_settled or (depth[-1] < 1500 and low <= interval <= high):
            fitting = [(length, kind)]
    if len(fitting) != 1:
        readings = " or ".join(
            f"{velocities[unit, way]:,.0f} m/s ({unit} and {'two' if way == 'twt' else 'one'}-way time)"
            for unit, way in fitting or velocities
        )
        keys = f'columns = {{ twt = {time_column.number} }}, depth_unit = "m", time_unit = "{clock}"'
        raise notes.refusal(
            f"the average velocity {'could be' if fitting else 'is not credible at'} {readings}.",
            f"Say what the file holds, with owt for one-way time: {notes.setting(keys)}.",
        )
    unit, way = fitting[0]
    velocity = f"an average velocity of {velocities[unit, way]:,.0f} m/s"
    if length is None:
        notes.add(f"{depth_column.label} has no unit, and is read as {unit}, which gives {velocity}.")
    elif unit != "m":
        notes.add(f"depths are converted from {unit} to metres.")
    if kind is None:
        notes.add(
            f"{time_column.label} is read as {'two' if way == 'twt' else 'one'}-way time, for {velocity}."
        )
    elif way == "owt":
        notes.add("one-way times are doubled.")
    elif velocities[unit, way] > 4000:
        notes.add(f"the times give {velocity}: if they are one-way, name them owt in 'columns'.")
    return LENGTHS[unit], TIMES[clock] * (2 if way == "owt" else 1)
