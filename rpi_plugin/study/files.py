"""The input files of a study, with the keys that say how to read each kind.

None of these keys is needed for a file that explains itself. A reader that meets an ambiguous file names
the key that settles it.
"""

from typing import Annotated, Literal, Self

from pydantic import Field, PositiveInt, model_validator

from rpi_plugin.study.base import InputFile

HeaderByte = Annotated[int, Field(ge=1, le=237)]
LengthUnit = Literal["m", "ft"]
TimeUnit = Literal["ms", "s"]
ColumnName = str | PositiveInt


class CubeFile(InputFile):
    """A SEG-Y file in two-way time."""

    inline_byte: HeaderByte | None = None
    """The first of the trace-header bytes that hold the inline number."""
    crossline_byte: HeaderByte | None = None
    """The first of the trace-header bytes that hold the crossline number."""
    line_number_size: Literal[2, 4] = 4
    """How many bytes the inline number and the crossline number each take."""
    x_byte: HeaderByte | None = None
    """The first of the four bytes that hold the x coordinate."""
    y_byte: HeaderByte | None = None
    """The first of the four bytes that hold the y coordinate."""
    coordinate_scale: float | None = Field(default=None, gt=0)
    """What to multiply coordinates by, in place of the headers' scalar: 0.01 for centimetres."""
    coordinate_unit: LengthUnit | None = None
    """The unit of the scaled coordinates."""
    sample_interval: float | None = Field(default=None, ge=0.01, le=100)
    """The time between samples, in ms."""
    start_time: float | None = Field(default=None, ge=-1e5, le=1e5)
    """The time of the first sample, in ms."""
    domain: Literal["time"] | None = None
    """Says that the samples are in two-way time, although the text header speaks of depth."""
    sample_format: Literal["ibm", "ieee"] | None = None
    """The kind of four-byte floating-point samples, whatever the header says."""
    null: float | None = None
    """A sample value that stands for no data."""
    duplicates: Literal["first", "last", "mean"] | None = None
    """Which trace to use if several different ones have the same position. By default that is an error."""
    truncated: bool = False
    """Use the whole traces of a file that is cut short."""

    @model_validator(mode="after")
    def _bytes_in_pairs(self) -> Self:
        for first, second in (("inline_byte", "crossline_byte"), ("x_byte", "y_byte")):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"give both '{first}' and '{second}', or neither")
        return self


class SegyFile(CubeFile):
    """A SEG-Y angle stack, or a range of angles to stack from an angle gather.

    Its fields are the keys of a stack in :doc:`the study reference </study>`.

    Examples
    --------
    >>> from rpi_plugin.study.files import SegyFile
    >>> near = SegyFile(file="rpi-demo/field/stack_08.sgy", angle=8)
    """

    angle: float | None = Field(default=None, ge=0, lt=90)
    """The stack's angle of incidence, in degrees. A study's only stack needs none: it is a full stack."""
    angles: tuple[float, float] | None = None
    """The first and last angle to stack from a gather, in degrees."""
    gather: Literal["angle", "offset"] = "angle"
    """Whether the file is an angle gather or an offset gather. Velocities turn offsets into angles."""
    offset: float | None = Field(default=None, gt=0, le=50_000)
    """The mean offset of an offset stack, in place of `angle`."""
    offset_unit: LengthUnit = "m"
    """The unit of `offset`, or of a gather's offsets."""
    angle_byte: HeaderByte = 37
    """The first of the four trace-header bytes that hold a gather's angle or offset."""
    angle_scale: float | None = Field(default=None, gt=0)
    """What to multiply the header's angle by to get degrees."""

    @property
    def is_full_stack(self) -> bool:
        """Whether it states no angle."""
        return self.angle is None and self.angles is None and self.offset is None

    @property
    def is_by_offset(self) -> bool:
        """Whether its angles must come from velocities."""
        return self.offset is not None or self.gather == "offset"

    @property
    def offset_in_metres(self) -> float:
        """Zero if it states none."""
        return (self.offset or 0.0) * (0.3048 if self.offset_unit == "ft" else 1.0)

    @model_validator(mode="after")
    def _one_angle(self) -> Self:
        if self.angle is not None and self.angles is not None:
            raise ValueError("give either 'angle' (a stack) or 'angles' (a range of an angle gather)")
        if self.angles is not None and not 0 <= self.angles[0] <= self.angles[1] < 90:
            raise ValueError("'angles' must be the lower and then the higher angle, from 0 up to 90 degrees")
        if self.offset is not None and (self.angle is not None or self.angles is not None):
            raise ValueError("give either the 'offset' of a stack or its angle, not both")
        if self.gather == "offset" and (self.angles is None or self.angles[0] == self.angles[1]):
            raise ValueError("an offset gather needs a range of 'angles' to stack, such as [5, 15]")
        if self.gather == "offset" and self.angle_scale is not None:
            raise ValueError("'angle_scale' has no effect on an offset gather: remove it")
        return self


class VelocityFile(CubeFile):
    """A SEG-Y cube of P-wave velocity in two-way time, on any grid."""

    kind: Literal["rms", "interval"]
    """The kind of velocity in the cube. Stacking velocities count as "rms"."""
    unit: Literal["m/s", "km/s", "ft/s"] = "m/s"
    """The unit of its samples."""


class TableFile(InputFile):
    """Columns of numbers, as text, LAS or an Excel workbook."""

    separator: Literal[",", ";", "\t", "|", " "] | None = None
    """The character between columns. A space means any number of blanks."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    sheet: str | None = None
    """The name of the workbook's sheet."""
    null: float | None = None
    """A value that stands for no data, besides the usual ones such as -999.25."""


class WellFile(TableFile):
    """A table along a well."""

    well: str | None = None
    """The well whose rows to use, in a file of several wells."""
    depth_unit: LengthUnit | None = None
    """The unit of depths."""


class LogFile(WellFile):
    """Well logs.

    Its fields are the keys of a well's logs in :doc:`the study reference </study>`.

    Examples
    --------
    >>> from rpi_plugin.study.files import LogFile
    >>> logs = LogFile(file="rpi-demo/field/A-1.las", units={"DT": "us/ft"})
    """

    columns: dict[Literal["md"], ColumnName] = Field(default_factory=dict)
    """The column of measured depth, by name or by number from 1."""
    units: dict[str, str] = Field(default_factory=dict)
    """The true unit of curves, by mnemonic: { DT = "us/ft" }."""


class CheckshotFile(WellFile):
    """A table of time against depth."""

    columns: dict[Literal["md", "tvd", "tvdss", "twt", "owt"], ColumnName] = Field(default_factory=dict)
    """The depth and time columns, by name or by number from 1. Each key says what its column holds."""
    time_unit: TimeUnit | None = None
    """The unit of times."""
    error: float | None = Field(default=None, ge=0, le=50)
    """The standard deviation of each time in ms, or 0 for exact times. By default from the sonic log."""

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        times = len(self.columns.keys() & {"twt", "owt"})
        if times > 1 or len(self.columns) - times > 1:
            raise ValueError("'columns' takes one of md, tvd and tvdss, and one of twt and owt")
        return self


class TopsFile(WellFile):
    """A table of formation tops.

    Its fields are the keys of a well's tops in :doc:`the study reference </study>`.

    Examples
    --------
    >>> from rpi_plugin.study.files import TopsFile
    >>> tops = TopsFile(file="tops.csv", well="A-1", columns={"name": 2, "md": 3})
    """

    columns: dict[Literal["name", "md", "tvd", "tvdss", "twt"], ColumnName] = Field(default_factory=dict)
    """The columns, by name or by number from 1."""
    time_unit: TimeUnit | None = None
    """The unit of times."""


class DeviationFile(WellFile):
    """A well's path."""

    columns: dict[
        Literal["md", "inclination", "azimuth", "x", "y", "east", "north", "tvd", "tvdss"], ColumnName
    ] = Field(default_factory=dict)
    """The columns, by name or by number from 1. East and north are offsets from the well head."""
    angle_unit: Literal["degrees", "radians"] | None = None
    """The unit of inclination and azimuth."""
    azimuth_correction: float | None = Field(default=None, ge=-180, le=180)
    """Degrees to add to azimuths from true or magnetic north, to have them from grid north."""
    coordinate_unit: LengthUnit | None = None
    """The unit of x, y, east and north."""
    kb: float | None = None
    """The height of zero measured depth above sea level, in m, for a path with only subsea depths."""


class SurfaceFile(TableFile):
    """A surface, as a grid or as points."""

    coordinate_unit: LengthUnit | None = None
    """The unit of x and y."""
    least_coverage: float = Field(default=0.5, gt=0, le=1)
    """The share of the survey that the surface must span. Past its edge it is continued flat."""
    grid_limits: Literal["nodes", "edges"] | None = None
    """Whether a ZMAP grid's limits are its outermost nodes, or the outer edges of its cells."""


class HorizonFile(SurfaceFile):
    """A horizon in two-way time."""

    columns: dict[Literal["x", "y", "inline", "crossline", "twt"], ColumnName] = Field(default_factory=dict)
    """The columns, by name or by number from 1."""
    time_unit: TimeUnit | None = None
    """The unit of times. Setting it also says that the values are times, whatever the file calls them."""
    top: str | None = None
    """The horizon's name among the wells' tops. By default the top of the same name, if there is one."""
    error: float | None = Field(default=None, ge=0, le=100)
    """The pick's standard deviation in ms: 0 keeps it as it is. By default from the seismic and the tops."""


class MapFile(SurfaceFile):
    """A map of plain values, in any format of a horizon."""

    columns: dict[Literal["x", "y", "inline", "crossline", "value"], ColumnName] = Field(default_factory=dict)
    """The columns, by name or by number from 1."""


class FaultFile(TableFile):
    """Fault polygons, traces or sticks."""

    columns: dict[Literal["x", "y", "inline", "crossline", "twt", "name", "part"], ColumnName] = Field(
        default_factory=dict
    )
    """The columns, by name or by number from 1. A fault has a name, and each of its sticks is a part."""
    time_unit: TimeUnit | None = None
    """The unit of times. Setting it also says that the values are times, whatever the file calls them."""
    coordinate_unit: LengthUnit | None = None
    """The unit of x and y."""


class WaveletFile(TableFile):
    """A wavelet."""

    columns: dict[Literal["time", "amplitude"], ColumnName] = Field(default_factory=dict)
    """The columns, by name or by number from 1."""
    time_unit: TimeUnit | None = None
    """The unit of the time column."""
    sample_interval: float | None = Field(default=None, ge=0.01, le=100)
    """The time between the wavelet's samples, in ms."""
    start_time: float | None = Field(default=None, ge=-1e4, le=1e4)
    """The time of the first sample, in ms: negative for a wavelet that is centred on zero."""
