"""Seismic and surface formats that are recognised only in order to name them."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rpi_hooks import InputError
from rpi_plugin.formats.notes import Notes
from rpi_plugin.text import file_size

# How a file begins, or else how its name ends, for formats with no signature.
_FORMATS: dict[str, tuple[bytes | str, ...]] = {
    "a ZGY cube": (b"VBS\0", b"VCS\0", ".zgy"),
    "an SGZ (seismic-zfp) cube": (".sgz",),
    "a VDS cube": (b"HueDataStore", ".vds"),
    "an OpendTect CBVS cube": (b"dGB", ".cbvs"),
    "a Seismic Unix file": (".su",),
    "a SEG-D field record": (".segd", ".sgd"),
    "a SEG-2 field record": (b"\x55\x3a\x01\0", b"\x3a\x55\0\x01"),
    "a Madagascar RSF file": (".rsf",),
    "a Landmark brick or 3DV cube": (".bri", ".3dv", ".cmp"),
    "a TIFF image or GeoTIFF grid": (b"II*\0", b"MM\0*", b"II+\0"),
    "an ESRI shapefile": (b"\0\0\x27\x0a\0\0\0\0",),
    "an EarthVision binary grid": (".2grd",),
    "a Geosoft GXF grid": (".gxf",),
    "an OpendTect project file": (".hor", ".flt", ".fss"),
    "a RESQML package": (".epc",),
    "an HDF5 or NetCDF file": (b"\x89HDF", b"CDF\x01", b"CDF\x02"),
    "an RMS ROFF file": (b"roff-bin", b"roff-asc"),
    "a Storm grid": (b"STORMGRID", b"storm_petro"),
    "a NumPy array": (b"\x93NUMPY",),
}


def foreign_format(path: Path) -> str | None:
    """What a file is, if it is in one of these formats."""
    try:
        file_size(path)
    except InputError:
        return None
    with path.open("rb") as stream:
        start = stream.read(16)
    for name, marks in _FORMATS.items():
        if any(isinstance(mark, bytes) and start.startswith(mark) for mark in marks):
            return name
    return next((name for name, marks in _FORMATS.items() if path.suffix.lower() in marks), None)


@contextmanager
def naming_foreign(notes: Notes, export_as: str) -> Iterator[None]:
    """If a reader refuses a file that is in one of these formats, give that as the cause."""
    try:
        yield
    except InputError:
        if name := foreign_format(notes.path):
            cause = f"this is {name}, a format that is not read."
            raise notes.refusal(cause, f"Export it as {export_as}.") from None
        raise
