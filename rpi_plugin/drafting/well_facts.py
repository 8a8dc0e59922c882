"""What a well's files say together: where it is, how high, and where its times come from."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

import numpy as np

from rpi_hooks import InputError
from rpi_plugin import formats
from rpi_plugin.drafting.draft import words
from rpi_plugin.drafting.grouping import FoundWell, Source
from rpi_plugin.formats import Geometry, Logs, WellPath
from rpi_plugin.formats.columns import DataTable
from rpi_plugin.formats.path_columns import NAMES
from rpi_plugin.formats.tables import any_table
from rpi_plugin.formats.units import LENGTHS, TIMES, known_unit
from rpi_plugin.formats.well_header import TVD, TVDSS, stated_depth_unit
from rpi_plugin.study.files import CheckshotFile, DeviationFile
from rpi_plugin.study.geology import WellTable
from rpi_plugin.workflow.well_times import SEA_BED

_AVERAGE_VELOCITY = (1400.0, 5500.0)  # m/s, from the datum down
_READERS: dict[str, Callable[[Any], Any]] = {
    "logs": formats.read_logs,
    "deviation": formats.read_deviation,
    "checkshots": formats.read_checkshots,
    "tops": formats.read_tops,
}


@dataclass
class ReadWell:
    """A well's entry in the draft, as far as its files can be read. The dictionaries are by study key."""

    found: FoundWell
    files: dict[str, Source]
    read: dict[str, Any] = field(default_factory=dict)
    faults: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)  # x, y and kb, where the run cannot find them
    origins: dict[str, str] = field(default_factory=dict)  # of those numbers
    time_curve: str | None = None
    is_timed_by_sonic: bool = False

    @property
    def logs(self) -> Logs | None:
        return self.read.get("logs")

    @property
    def path(self) -> WellPath | None:
        return self.read.get("deviation")

    @property
    def curves(self) -> set[str]:
        return set(self.logs.curves) if self.logs else set()

    @property
    def has_time(self) -> bool:
        return bool(
            "checkshots" in self.files or "twt" in self.curves or self.time_curve or self.is_timed_by_sonic
        )

    @property
    def has_head(self) -> bool:
        in_logs = self.logs is not None and self.logs.header.x is not None
        return bool("x" in self.numbers or in_logs or (self.path and self.path.head))

    @property
    def has_kb(self) -> bool:
        in_logs = self.logs is not None and (
            self.logs.header.kb is not None or {"tvd", "tvdss"} <= self.curves
        )
        return "kb" in self.numbers or in_logs or (self.path is not None and self.path.kb is not None)

    @property
    def needs_kb(self) -> bool:
        is_subsea = any(
            getattr(self.read.get(key), "reference", "") == "tvdss" for key in ("checkshots", "tops")
        )
        is_known = self.has_kb or (self.path is None and "tvdss" in self.curves)
        return not is_known and (is_subsea or self.is_timed_by_sonic)

    @property
    def has_sea_bed(self) -> bool:
        names = self.read["tops"].names if "tops" in self.read else ()
        return (self.logs is not None and self.logs.header.water_depth is not None) or any(
            map(SEA_BED.search, names)
        )

    def is_placed(self, geometry: Geometry | None) -> bool:
        if geometry is None:
            return self.has_head
        return geometry.x.size == 1 or (self.has_head and geometry.has_coordinates)

    def lacks_something(self, geometry: Geometry | None) -> bool:
        """Whether a run would stop at this well until the user edits it."""
        is_lost = self.has_time and not self.is_placed(geometry)
        return bool(is_lost or self.needs_kb or self.faults.keys() - {"tops"})

    def table(self) -> WellTable:
        return WellTable.model_validate(
            {
                "name": self.found.name,
                "logs": [source.entry for source in self.found.logs],
                "curves": {"twt": self.time_curve} if self.time_curve else {},
                "time_from": "sonic" if self.is_timed_by_sonic else None,
                **{key: source.entry for key, source in self.files.items() if key not in self.faults},
                **self.numbers,
            }
        )


def read_wells(found: Sequence[FoundWell], geometry: Geometry | None) -> list[ReadWell]:
    """A well without times of its own gets those of its tops or its sonic, if that asks nothing of the user.

    If no well has times, the one with the longest sonic gets them whatever is left to ask.
    """
    wells = [_read_well(each) for each in found]
    untimed = [well for well in wells if not well.has_time and "vp" in well.curves]
    # A survey of one trace lies along one well, and says nothing of which.
    is_one_trace = geometry is not None and geometry.x.size == 1
    for well in untimed:
        if well.is_placed(geometry) and not is_one_trace and not _time_from_tops(well):
            well.is_timed_by_sonic = well.has_kb and well.has_sea_bed
    if untimed and not any(well.has_time for well in wells):
        best = max(untimed, key=lambda well: (well.is_placed(geometry), _sonic_length(well)))
        best.is_timed_by_sonic = not _time_from_tops(best)
    return wells


def _sonic_length(well: ReadWell) -> float:
    assert well.logs is not None
    return float(np.ptp(well.logs.measured_depth[np.isfinite(well.logs.curves["vp"])]))


def _time_from_tops(well: ReadWell) -> bool:
    if "tops" not in well.read or np.isfinite(well.read["tops"].twt).sum() < 2:
        return False
    timed = replace(well, files=well.files | {"checkshots": well.files["tops"]})
    with suppress(InputError):
        well.read["checkshots"] = _READERS["checkshots"](timed.table().checkshots)
        well.files = timed.files
    return "checkshots" in well.files


def _read_well(found: FoundWell) -> ReadWell:
    well = ReadWell(found, dict(found.others), numbers=dict(found.head))
    table = well.table()
    for key in ("logs", *well.files):
        try:
            well.read[key] = _READERS[key](getattr(table, key))
        except InputError as error:
            well.faults[key] = f"well '{found.name}', {key}: {error.cause} {error.fix}"
    if "checkshots" in well.faults:
        _guess_shot_columns(well)
    for source in found.logs:
        if (logged := any_table(source.path, source.well)) is None:
            continue
        if not well.has_time:
            well.time_curve = _time_curve(logged)
        if "deviation" not in well.files and logged.matches(NAMES["x"], ("m", "ft")):
            _path_from_logs(well, source)
    for source in (well.files[key] for key in ("tops", "checkshots") if key in well.read):
        if (listed := any_table(source.path, source.well, has_phrases=True)) is not None:
            with suppress(InputError):
                _numbers_from(listed, source, well)
    return well


def _guess_shot_columns(well: ReadWell) -> None:
    """Two bare columns are taken as depth and time, in the first way that gives a credible velocity."""
    source = well.files["checkshots"]
    table = any_table(source.path, source.well)
    if table is None or table.is_named or len(table.columns) != 2:
        return
    said = words(source.path.stem)
    depth = next((name for name in ("tvdss", "tvd") if name in said), "md")
    times = [name for name in ("twt", "owt") if name in said] or ["twt", "owt"]
    for time, (first, second) in product(times, ((1, 2), (2, 1))):
        guessed = replace(source, columns=((depth, first), (time, second)))
        with suppress(InputError):
            shots = CheckshotFile.model_validate(guessed.entry)
            well.read["checkshots"], well.files["checkshots"] = formats.read_checkshots(shots), guessed
            del well.faults["checkshots"]
            return


def _time_curve(table: DataTable) -> str | None:
    """A curve in ms or s that rises with depth, as two-way time does."""
    depth = table.columns[0].values * LENGTHS.get(known_unit(table.columns[0].unit) or "m", 1.0)
    for column in table.numeric:
        known = table.has_value(column) & (column.values > 0) & np.isfinite(depth)
        if (unit := known_unit(column.unit)) not in TIMES or known.sum() < 3:
            continue
        time = column.values[known] * TIMES[unit]
        velocity = np.median(2000 * depth[known] / time)
        is_rising = (np.diff(time) * np.diff(depth[known]) >= 0).mean() > 0.9
        if is_rising and _AVERAGE_VELOCITY[0] < velocity < _AVERAGE_VELOCITY[1]:
            return column.name
    return None


def _path_from_logs(well: ReadWell, source: Source) -> None:
    """Logs that list their own positions, as an RMS well does, are the well's path too."""
    with suppress(InputError):
        path = formats.read_deviation(DeviationFile(file=source.path, well=source.well))
        if path.head is not None:
            well.files["deviation"], well.read["deviation"] = source, path


def _numbers_from(table: DataTable, source: Source, well: ReadWell) -> None:
    """Tops and check shots often list both vertical depths, and the position of each."""
    tvd, tvdss, x, y = (table.find(names, ("m", "ft")) for names in (TVD, TVDSS, NAMES["x"], NAMES["y"]))
    if not well.has_kb and tvd and tvdss:
        heights = table.data(tvd) - np.abs(table.data(tvdss))
        if np.isfinite(heights).any() and (kb := float(np.nanmedian(heights))) > 0:
            well.numbers["kb"] = kb * LENGTHS[stated_depth_unit(table, tvd) or "m"]
            well.origins["kb"] = f"{tvd.label} less {tvdss.label} in {source.path.name}"
    if not well.has_head and well.path is None and x and y:
        east, north = np.median(np.nan_to_num([table.data(x), table.data(y)]), axis=1)
        unit = known_unit(x.unit) or table.stated_unit("x|xy|coordinates", LENGTHS)
        if np.hypot(east, north) > 1e4:
            scale = LENGTHS.get(unit or "m", 1.0)
            well.numbers |= {"x": float(east) * scale, "y": float(north) * scale}
            well.origins["x"] = f"the median position in {source.path.name}"
