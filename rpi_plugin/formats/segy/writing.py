"""Writing SEG-Y, revision 1."""

import struct
import textwrap
import unicodedata
from os import PathLike
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from rpi_hooks import InputError
from rpi_plugin.formats.geometry import Geometry
from rpi_plugin.formats.segy.layout import TRACE_HEADER
from rpi_plugin.formats.segy.samples import IEEE
from rpi_plugin.formats.segy.text_header import OUR_TITLE

_FIELDS = {
    "in_line": (1, ">i4"),
    "in_file": (5, ">i4"),
    "cdp": (21, ">i4"),
    "kind": (29, ">i2"),
    "scalar": (71, ">i2"),
    "source_x": (73, ">i4"),
    "source_y": (77, ">i4"),
    "coordinate_units": (89, ">i2"),
    "delay": (109, ">i2"),
    "samples": (115, ">u2"),
    "interval": (117, ">i2"),
    "x": (181, ">i4"),
    "y": (185, ">i4"),
    "inline": (189, ">i4"),
    "crossline": (193, ">i4"),
    "time_scalar": (215, ">i2"),
}


class Cube(Protocol):
    """An array of (inlines, crosslines, samples) that may load only what is sliced."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, key: Any, /) -> Any: ...


def write_segy(path: str | PathLike[str], cube: Cube, geometry: Geometry, description: str) -> None:
    """Write a cube as SEG-Y with IEEE samples. The file appears under its name only once it is whole.

    Parameters
    ----------
    path : path
        The file.
    cube : array_like
        Shape (inlines, crosslines, samples). NaN stays NaN, and a trace of nothing else is marked dead.
    geometry : Geometry
        The lines, times and coordinates, such as those of `open_stacks`.
    description : str
        For the text header.

    Examples
    --------
    >>> from rpi_plugin import formats
    >>> from rpi_plugin.study.files import SegyFile
    >>> seismic = formats.open_stacks([SegyFile(file="rpi-demo/field/stack_08.sgy", angle=8)])
    >>> formats.write_segy("reversed.sgy", -seismic.read()[0], seismic.geometry, "Reversed polarity")
    """
    path = Path(path)
    inlines, crosslines, samples = geometry.shape
    if tuple(cube.shape) != geometry.shape:
        raise ValueError(f"the cube has shape {tuple(cube.shape)}, but the geometry has {geometry.shape}")
    interval = round(geometry.sample_interval * 1000)
    delay, time_scalar = _delay(float(geometry.twt[0]))
    if samples >= 2**16 or not 0 < interval < 2**15 or abs(delay) >= 2**15:
        raise InputError(
            f"SEG-Y cannot hold {samples:,} samples every {geometry.sample_interval:g} ms from "
            f"{geometry.twt[0]:g} ms.",
            "Export another format.",
            path,
        )
    x, y = np.nan_to_num(geometry.x), np.nan_to_num(geometry.y)
    divisor = next((by for by in (100, 10) if max(np.abs(x).max(), np.abs(y).max()) * by < 2**31 - 1), 1)
    record = np.dtype(
        {
            "names": [*_FIELDS, "values"],
            "formats": [*(kind for _, kind in _FIELDS.values()), (">f4", (samples,))],
            "offsets": [*(byte - 1 for byte, _ in _FIELDS.values()), TRACE_HEADER],
        }
    )
    line = np.zeros(crosslines, record)
    line["scalar"], line["coordinate_units"] = -divisor if divisor > 1 else 1, 1
    line["delay"], line["time_scalar"], line["samples"], line["interval"] = (
        delay,
        time_scalar,
        samples,
        interval,
    )
    line["in_line"], line["crossline"], line["cdp"] = (
        np.arange(1, crosslines + 1),
        geometry.crossline,
        geometry.crossline,
    )

    # Slabs of inlines, so that a chunked store is not decompressed once for each of them.
    slab = max(1, 2**23 // (crosslines * samples))
    partial = path.with_name(f"{path.name}.partial")
    try:
        with partial.open("wb") as stream:
            stream.write(_text_header(description, geometry, divisor) + _binary_header(interval, samples))
            for first in range(0, inlines, slab):
                for i, values in enumerate(np.asarray(cube[first : first + slab]), start=first):
                    line["values"], line["inline"] = values, geometry.inline[i]
                    line["in_file"] = line["in_line"] + i * crosslines
                    line["kind"] = np.where(np.isnan(line["values"]).all(axis=1), 2, 1)
                    line["x"] = line["source_x"] = np.rint(x[i] * divisor)
                    line["y"] = line["source_y"] = np.rint(y[i] * divisor)
                    stream.write(line.data)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def _delay(start: float) -> tuple[int, int]:
    """The start time as a whole number, and the scalar that restores it.

    Two bytes hold only four or five digits, so the text header gives the exact time.
    """
    fitting = [by for by in (1, 10, 100, 1000) if abs(start) * by < 2**15 - 1] or [1]
    by = next((by for by in fitting if abs(start * by - round(start * by)) < 1e-6), fitting[-1])
    return round(start * by), -by if by > 1 else 1


def _binary_header(interval: int, samples: int) -> bytes:
    header = bytearray(400)
    fields = {
        3213: 1,
        3217: interval,
        3221: samples,
        3225: IEEE,
        3227: 1,
        3229: 4,
        3255: 1,
        3501: 0x0100,
        3503: 1,
    }
    for byte, value in fields.items():
        struct.pack_into(">H", header, byte - 3201, value)
    return bytes(header)


def _text_header(description: str, geometry: Geometry, divisor: int) -> bytes:
    """Forty cards of 80 EBCDIC characters. The description is cut to plain letters and to its own cards."""
    letters = unicodedata.normalize("NFKD", " ".join(description[:5000].split()))
    plain = "".join(
        letter if " " <= letter <= "~" else "?" for letter in letters if not unicodedata.combining(letter)
    )
    inline, crossline, twt = geometry.inline, geometry.crossline, geometry.twt
    cards = [
        OUR_TITLE,
        *textwrap.wrap(plain, 76, max_lines=28, placeholder=" ..."),
        "",
        f"Inlines {inline[0]} to {inline[-1]}: bytes 189-192",
        f"Crosslines {crossline[0]} to {crossline[-1]}: bytes 193-196",
        f"X and Y in metres times {divisor}: bytes 181-184 and 185-188, scalar in 71-72"
        if geometry.has_coordinates
        else "No coordinates",
        f"Two-way time {twt[0]:.10g} to {twt[-1]:.10g} ms, every {geometry.sample_interval:g} ms: start in "
        "bytes 109-110",
        "Samples are 4-byte IEEE, big-endian. NaN means no value.",
    ]
    cards += [""] * (38 - len(cards)) + ["SEG Y REV1", "END TEXTUAL HEADER"]
    return "".join(f"C{number:2d} {card:76.76}" for number, card in enumerate(cards, start=1)).encode("cp037")
