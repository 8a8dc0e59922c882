"""Others' files, each read by the product and compared with segyio, lasio or the file's own numbers."""

import logging
import re
import struct
from dataclasses import dataclass
from fnmatch import fnmatch

import lasio
import numpy as np
import segyio
import wellpathpy
from numpy.testing import assert_allclose, assert_array_equal

from rpi_hooks import PROPERTIES, InputError
from rpi_plugin import formats
from rpi_plugin.study import files

# Files that are refused as they stand: what the message must say, and the keys, if any, that settle it.
REFUSED = {
    "*/License.md": ("not SEG-Y", None),
    "segy/[1M]x[1N].sgy": ("is a gather", {"angles": (0, 3)}),
    "segy/small-ps*": ("is a gather", {"angles": (1, 2)}),
    "segy/??crement*": ("headers do not match", None),
    "segy/interval-*": ("only one sample", None),
    "segy/multi-text.sgy": ("only one sample", None),
    "segy/long.sgy": ("disagree on the length", None),
    "segy/*/Format4?sb.sgy": ("fixed point with gain", None),
    "segy/shot-gather.sgy": ("shot gather", None),
    "segy/test-geometry.sgy": ("in depth", {"domain": "time"}),
    "segy/text.sgy": ("no traces", None),
    "las/LICENSE": ("no columns of numbers", None),
    "las/1.2/issue-264*": ("in ft, but the header's STRT is in m", {"depth_unit": "m"}),
    "las/issue92.las": ("in ft, but the header's STRT is in m", {"depth_unit": "ft"}),
    "las/sample_rev.las": ("could be us/m or us/ft", {"units": {"DT": "us/m"}}),
    "las/1.2/sample_curve_api.las": ("fit density in no usual unit", None),
    "las/index_null.las": ("fit density in no usual unit", None),
    "las/null_policy_[(9Ed]*": ("fit vp in no usual unit", None),
    "las/2.0/sample_2.0_based.las": ("no column is measured depth", None),
    "las/3.0/Curve-Param Unknown*": ("no column is measured depth", None),
    "las/3.0/Good File*": ("no column is measured depth", None),
    "las/not_a_las_file.las": ("no column is measured depth", None),
    "las/3.0/*(MS).*": ("tables of data", None),
    "las/3.0/Curve-Param Error #[679] (SS)*": ("at one depth", None),
    "las/3.0/Curve-Param Error #1[023456] (SS)*": ("at one depth", None),
    "las/alog.las": ("at one depth", None),
    "las/blank_line.las": ("no data section", None),
    "las/header_only.las": ("no data section", None),
    "las/missing_a_section.las": ("no data section", None),
    "las/excess_curves.las": ("6 curves, but line 27 has 4", None),
    "las/issue83.las": ("6 curves, but line 27 has 4", None),
    "las/lasio_issue_271.las": ("3 curves, but line 27 has 4", None),
    "las/null_policy_runon.las": ("7 curves, but line 33 has 6", None),
    "las/sample_lastcolblanked.las": ("8 curves, but line 45 has 7", None),
    "las/sample_write_sect_widths_12.las": ("4 curves, but line 40 has 8", None),
    "las/sample_issue105_a.las": ("3 curves are called RHO", None),
    "horizons/ijxyz1.dat": ("in depth", {"time_unit": "ms"}),
    "well_paths/Petrel_checkshots.ascii": ("holds the wells", {"well": "6201/11-1"}),
    "well_paths/RokDocTops.csv": ("holds the wells", {"well": "Well_A"}),
    "well_paths/Well B wellpath.txt": (
        "no row of names",
        {"columns": {"md": 5, "inclination": 7, "azimuth": 8}},
    ),
}


@dataclass(frozen=True)
class Verdict:
    name: str
    outcome: str  # read, read with keys, refused or WRONG
    detail: str


def judge_all(folder):
    return [
        judge(path, path.relative_to(folder).as_posix())
        for path in sorted(folder.rglob("*"))
        if path.is_file()
    ]


def judge(path, name):
    checks = {"segy": _segy, "las": _las, "dlis": _dlis, "horizons": _horizon, "wavelets": _wavelet}
    check = checks.get(name.split("/")[0])
    check = check or (_checkshots if re.search("checkshot|Tops", name) else _deviation)
    cause, keys = next((entry for pattern, entry in REFUSED.items() if fnmatch(name, pattern)), (None, None))
    try:
        try:
            oracle = check(path)
        except InputError as error:
            assert cause is not None and cause in error.cause, f"refused unexpectedly: {error.cause}"
            if keys is None:
                return Verdict(name, "refused", error.cause)
            assert all(key in error.fix for key in keys) or "angles" in keys, (
                f"the fix omits a key: {error.fix}"
            )
            return Verdict(name, "read with keys", f"{keys}: agrees with {check(path, **keys)}")
        assert cause is None, "read, but should be refused"
        return Verdict(name, "read", f"agrees with {oracle}")
    except Exception as error:
        return Verdict(name, "WRONG", f"{type(error).__name__}: {' '.join(str(error).split())[:300]}")


def _segy(path, **keys):
    ours = formats.open_stacks([files.SegyFile(file=path, **keys or {"angle": 0})])
    grid, values, content = ours.geometry, ours.read()[0], path.read_bytes()
    endian = "big" if content[3224] == 0 else "little"
    code = int.from_bytes(content[3224:3226], endian)
    if code in (7, 15):  # segyio has no 24-bit samples, but the folder has the same survey in 32 bits
        twin = segyio.tools.cube(path.with_name("Format2msb.sgy"))
        assert_array_equal(values, twin if code == 7 else twin % 2**24)
        return "segyio on its 32-bit twin"
    if re.search("rev2|extension|unknown-count", path.name):  # nor the layouts of revision 2
        for trace in values.reshape(-1, grid.twt.size):
            assert any(
                np.array_equal(segyio.tools.native(np.frombuffer(content, np.uint32, trace.size, at)), trace)
                for at in range(3840, len(content) - 4 * trace.size + 1, 4)
            )
        return "the file's own bytes"
    with segyio.open(path, ignore_geometry=True, endian=endian) as file:
        header = {byte: file.attributes(byte)[:] for byte in (29, 71, 181, 185, 189, 193)}
        traces = file.trace.raw[:].astype(np.float32)
        assert_allclose(grid.twt, file.samples)
    i, j = np.searchsorted(grid.inline, header[189]), np.searchsorted(grid.crossline, header[193])
    assert_array_equal([grid.inline[i], grid.crossline[j]], [header[189], header[193]])
    live = (header[29] != 2) & traces.any(axis=1)
    total, fold = np.zeros(values.shape), np.zeros(values.shape)
    np.add.at(total, (i[live], j[live]), traces[live])
    np.add.at(
        fold,
        (i[live], j[live]),
        np.logical_or.accumulate(traces[live] != 0, axis=1) if "angles" in keys else 1,
    )
    assert_allclose(
        values, np.where(fold.any(axis=2, keepdims=True), total / np.maximum(fold, 1), np.nan), rtol=1e-6
    )
    assert grid.has_coordinates == header[185].any()
    if grid.has_coordinates:
        scale = np.abs(header[71]).clip(1).astype(float) ** np.sign(header[71])
        assert_allclose([grid.x[i, j], grid.y[i, j]], [header[181] * scale, header[185] * scale], atol=1e-6)
    return "segyio"


_TO_OURS = {
    "us/ft": lambda dt: 304_800 / dt,
    "us/m": lambda dt: 1e6 / dt,
    "kg/m3": lambda rho: rho / 1000,
    "%": lambda share: share / 100,
    "mm": lambda size: size / 25.4,
    "degF": lambda degrees: (degrees - 32) / 1.8,
}
_BEYOND_LASIO = (
    "issue79.las",
    "issue92.las",
    "barebones2.las",
    "dodgy_param_sect.las",
    "null_policy_ind.las",
)
_METRES = {"F": 0.3048, "FT": 0.3048, "FEET": 0.3048, ".1IN": 0.00254, "0.1IN": 0.00254}


def _las(path, **keys):
    file = files.LogFile(file=path, **keys)
    logs = formats.read_logs([file], {})
    columns, unit, oracle = _las_columns(path)
    depth = columns[0][1] * _METRES.get(keys.get("depth_unit", unit).upper(), 1.0)
    depth, rows = np.unique(depth, return_index=True)
    listed = np.isin(np.round(logs.measured_depth, 6), np.round(depth, 6))
    assert_allclose(logs.measured_depth[listed], depth)
    theirs = {
        name: np.where(np.isin(values, (-999.25, -9999)), np.nan, values)[rows]
        for name, values in columns[1:]
    }
    asked = {
        f"{name} as logged": name for name, values in theirs.items() if name and np.isfinite(values).any()
    }
    as_logged = formats.read_logs([file], asked).curves
    for key, name in asked.items():
        assert_allclose(as_logged[key][listed], theirs[name], err_msg=name)
    for name, source in logs.sources.items():
        mnemonic, unit = re.fullmatch(r".*: (.*) \((.*)\)", source).groups()
        expected = theirs.get(mnemonic, theirs.get(f"{mnemonic}:1", columns[0][1][rows]))
        known = np.isfinite(logs.curves[name][listed])
        expected = _TO_OURS.get(unit, np.asarray)(expected[known]) * _METRES.get(unit.upper(), 1)
        assert_allclose(
            logs.curves[name][listed][known], expected.clip(0, 1) if name in PROPERTIES else expected
        )
        assert known.sum() == np.isfinite(theirs.get(mnemonic, known)).sum() or any(
            "impossible" in n for n in logs.notes
        )
    return oracle


def _dlis(path):
    from dlisio import dlis

    with dlis.load(str(path)) as (file, *_):
        frames = [frame.curves() for frame in file.frames]
    for frame in frames:
        depth, rows = np.unique(frame["TDEP"].astype(float) * 0.00254, return_index=True)
        names = [name for name in frame.dtype.names if name not in ("FRAMENO", "TIME", "TDEP")]
        logs = formats.read_logs([files.LogFile(file=path)], {name: name for name in names})
        shared, ours, theirs = np.intersect1d(logs.measured_depth, depth, return_indices=True)
        assert shared.size == depth.size or (frame is not frames[-1] and shared.size > 100)
        for name in names:
            assert_allclose(logs.curves[name][ours], frame[name][rows][theirs], err_msg=name)
    return "dlisio"


def _las_columns(path):
    """(name, values) of depth and of each numeric curve, the unit of depth, and who read them."""
    text = formats.read_text(path)
    logging.getLogger("lasio").setLevel(logging.ERROR)
    if path.parent.name != "3.0" and path.name not in _BEYOND_LASIO:
        las = lasio.read(text, mnemonic_case="preserve", null_policy="strict")
        columns = [
            (curve.mnemonic if curve.original_mnemonic else "", _numbers(curve.data), curve.unit)
            for curve in las.curves
        ]
        columns = [column for column in columns if np.isfinite(column[1]).any()]
        return [column[:2] for column in columns], columns[0][2], "lasio"
    # lasio misreads or refuses these, so their last two sections are cut at the separators.
    sections = [section.split("\n") for section in re.split(r"\n\s*~", "\n" + text)[1:]]
    *_, names, data = (
        [line for line in lines[1:] if line.strip() and line.strip()[0] != "#"] for lines in [[""], *sections]
    )
    if any(re.match("LOG_DEFINITION|CURVE", lines[0], re.I) for lines in sections):
        names = next(lines[1:] for lines in sections if re.match("LOG_DEFINITION|CURVE", lines[0], re.I))
    heads = [match.groups() for line in names if (match := re.match(r"\s*([^#.\s][^.]*?)\s*\.(\S*)", line))]
    heads = heads or [(name, "m") for name in sections[-1][0].split()[1:]]
    separator = "," if "," in data[0] else "\t" if "\t" in data[0].strip() else None
    cells = zip(*(line.strip().split(separator) for line in data), strict=True)
    columns = [(name, _numbers(column), unit) for (name, unit), column in zip(heads, cells, strict=True)]
    columns.sort(key=lambda column: column[0].upper() not in ("DEPT", "DEPTH", "MD"))
    return [column[:2] for column in columns], columns[0][2], "the file's own text"


def _numbers(cells):
    return np.array(
        [
            float(cell) if re.fullmatch(r"\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*", str(cell)) else np.nan
            for cell in cells
        ]
    )


def _rows_of_numbers(path):
    rows = (
        _numbers(re.split(r"[\s,]+", line.strip()))
        for line in formats.read_text(path).splitlines()
        if line[:1] not in "#@!"
    )
    return [row for row in rows if np.isfinite(row).any()]


def _horizon(path, **keys):
    """The horizon is read onto its own nodes."""
    if path.suffix == ".zmap":
        _, (rows, columns, west, east, south, north, *_), _, *values = _rows_of_numbers(path)
        x, y = np.meshgrid(
            np.linspace(west, east, int(columns)), np.linspace(north, south, int(rows)), indexing="ij"
        )
        twt = np.where(np.array(values) < 0, np.nan, values)
    elif path.suffix in (".gri", ".map"):
        content = path.read_bytes()
        rows, x_step, y_step, columns, turn, x, y = struct.unpack_from(">8xi16x2f8xi3f", content)
        twt = np.frombuffer(content[100:], ">f4").reshape(rows, columns + 2)[:, 1:-1].T
        i, j = np.indices(twt.shape)
        place = x + 1j * y + (i * x_step + 1j * j * y_step) * np.exp(1j * np.radians(turn))
        x, y, twt = place.real, place.imag, np.where(twt < 9e6, twt, np.nan)
    if path.suffix in (".txt", ".dat"):
        points = np.array(_rows_of_numbers(path))
        (inline, i), (crossline, j) = (
            np.unique(column.astype(int), return_inverse=True) for column in points.T[:2]
        )
        x = y = np.full((inline.size, crossline.size), np.nan)
        twt = x.copy()
        twt[i, j] = points[:, -1]
    else:
        inline, crossline = map(np.arange, twt.shape)
    grid = formats.Geometry(inline, crossline, np.arange(0, 4000.0, 4), x, y)
    ours = formats.read_horizon(files.HorizonFile(file=path, **keys), grid).twt
    assert np.isfinite(ours).all()
    assert_allclose(ours[np.isfinite(twt)], twt[np.isfinite(twt)], atol=1e-3)
    return "the file's own numbers"


def _checkshots(path, **keys):
    ours = formats.read_checkshots(files.CheckshotFile(file=path, **keys))
    if path.suffix == ".csv":
        lines = [line for line in path.read_text().splitlines() if f";{keys['well']};" in line]
        expected = np.unique([_numbers(line.split(";"))[[2, 4]] for line in lines], axis=0).T
    elif keys:
        rows = np.array(
            [_numbers(line.split()) for line in path.read_text().splitlines() if keys["well"] in line]
        )
        expected = rows[:, 4], -rows[:, 3]
    else:
        expected = np.array(_rows_of_numbers(path)).T * [[1], [2]]
    assert ours.reference == "md"
    assert_allclose([ours.depth, ours.twt], expected, atol=1e-6)
    return "the file's own text"


def _deviation(path, **keys):
    ours = formats.read_deviation(files.DeviationFile(file=path, **keys))
    rows = np.array(_rows_of_numbers(path)).T
    depth, inclination, azimuth = rows if len(rows) == 3 else rows[[4, 6, 7]]
    theirs = wellpathpy.deviation(depth, inclination, azimuth % 360).minimum_curvature()
    assert_allclose(ours.at(depth), [theirs.depth, theirs.easting, theirs.northing], atol=1e-3)
    if len(rows) > 3:
        assert_allclose(ours.at(depth)[0], rows[5], atol=0.5)
    return "wellpathpy" + " and the file's own TVD" * (len(rows) > 3)


def _wavelet(path):
    ours = formats.read_wavelet(files.WaveletFile(file=path), 4.0).wavelet
    squared = (np.pi * 0.030 * ours.time) ** 2
    assert_allclose(ours.amplitude, (1 - 2 * squared) * np.exp(-squared), atol=1e-5)
    return "a 30 Hz Ricker wavelet"
