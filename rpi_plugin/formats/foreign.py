"""Seismic and surface formats that are recognised only in order to name them."""

from rpi_plugin.formats.notes import Notes

# How a file begins, or else how its name ends, for formats with no signature.
_VOLUMES: dict[str, tuple[bytes | str, ...]] = {
    "a ZGY cube": (b"VBS\0", b"VCS\0", ".zgy"),
    "an SGZ (seismic-zfp) cube": (".sgz",),
    "a VDS cube": (b"HueDataStore", ".vds"),
    "an OpendTect CBVS cube": (b"dGB", ".cbvs"),
    "a Seismic Unix file": (".su",),
    "a SEG-D field record": (".segd", ".sgd"),
    "a SEG-2 field record": (b"\x55\x3a\x01\0", b"\x3a\x55\0\x01"),
    "a Madagascar RSF file": (".rsf",),
    "a Landmark brick or 3DV cube": (".bri", ".3dv", ".cmp"),
}
_SURFACES: dict[str, tuple[bytes | str, ...]] = {
    "a TIFF image or GeoTIFF grid": (b"II*\0", b"MM\0*", b"II+\0"),
    "an ESRI shapefile": (b"\0\0\x27\x0a\0\0\0\0",),
    "an EarthVision binary grid": (".2grd",),
    "a Geosoft GXF grid": (".gxf",),
    "an OpendTect project file": (".hor", ".flt", ".fss"),
    "a RESQML package": (".epc",),
}
_EITHER: dict[str, tuple[bytes | str, ...]] = {
    "an HDF5 or NetCDF file": (b"\x89HDF", b"CDF\x01", b"CDF\x02"),
    "an RMS ROFF file": (b"roff-bin", b"roff-asc"),
    "a Storm grid": (b"STORMGRID", b"storm_petro"),
    "a NumPy array": (b"\x93NUMPY",),
}


def refuse_foreign(start: bytes, notes: Notes, export_as: str) -> None:
    """Name the format of a file that a reader has failed to read, if it is a known one."""
    formats = (_VOLUMES | _SURFACES | _EITHER).items()
    by_content = (name for name, marks in formats for mark in marks if _begins(start, mark))
    by_name = (name for name, marks in formats if notes.path.suffix.lower() in marks)
    if name := next(by_content, None) or next(by_name, None):
        raise notes.refusal(f"this is {name}, a format that is not read.", f"Export it as {export_as}.")


def _begins(start: bytes, mark: bytes | str) -> bool:
    return isinstance(mark, bytes) and start.startswith(mark)
