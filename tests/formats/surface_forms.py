"""One plane as mapping and interpretation programs write it."""

import struct

import numpy as np

from rpi_plugin.formats import Geometry

J, I = np.meshgrid(np.arange(13), np.arange(11))  # noqa: E741
SURVEY = Geometry(100 + I[:, 0], 200 + J[0], 1900 + 4.0 * np.arange(60), 431e3 + 25 * J, 6471e3 + 25 * I)


def plane(x, y):
    return 2000 + 0.1 * (x - 431e3) + 0.05 * (y - 6471e3)


TRUTH = plane(SURVEY.x, SURVEY.y)
# The grids' nodes: rows from south to north, with cells that are not square.
X, Y = np.meshgrid(430_900 + 100.0 * np.arange(6), 6_470_900 + 60.0 * np.arange(8))
NODES = plane(X, Y)
LIMITS = X.min(), X.max(), Y.min(), Y.max()


def words(*values, between=" "):
    return between.join(f"{value:.12g}" for value in values) + "\n"


def block(values):
    return "".join(words(*row) for row in values)


def rows(pattern, values=TRUTH):
    columns = (each.ravel() for each in (100 + I, 200 + J, SURVEY.x, SURVEY.y, values))
    keys = "il", "xl", "x", "y", "z"
    return "".join(
        pattern.format(**dict(zip(keys, row, strict=True))) + "\n" for row in zip(*columns, strict=True)
    )


def irap(rotation, pivot, boxed=False):
    x, y = np.meshgrid(430_500 + 100.0 * np.arange(14), 6_470_500 + 80.0 * np.arange(17))
    turned = complex(*pivot) + (x + 1j * y - complex(*pivot)) * np.exp(1j * np.radians(rotation))
    if boxed:
        x, y = turned.real, turned.imag
    header = (
        words(-996, 17, 100, 80) + words(x.min(), x.max(), y.min(), y.max()) + words(14, rotation, *pivot)
    )
    return header + words(*[0] * 7) + block(plane(turned.real, turned.imag))


def zmap(comment="", margin=0.0):
    limits = np.array(LIMITS) + margin * np.array([-100, 100, -60, 60])
    header = f"! {comment}\n@top, GRID, 8\n15, 1E30, , 0, 1\n{words(8, 6, *limits, between=', ')}0, 0, 0\n@\n"
    return header + block(NODES[::-1].T)


def cps3(values=NODES, comment=""):
    return (
        f'FSASCI 0 1 "Computed" 0 1E30\nFSATTR 0 0\nFSLIMI {words(*LIMITS, values.min(), values.max())}'
        f"FSNROW 8 6\nFSXINC 100 60\n! {comment}\n->MSMODL: Surface\n{block(values[::-1].T)}"
    )


def surfer(values=NODES):
    return "DSAA\n6 8\n" + block(np.reshape([*LIMITS, values.min(), values.max()], (3, 2))) + block(values)


def surfer_7():
    grid = struct.pack("<2i8d", 8, 6, X.min(), Y.min(), 100, 60, NODES.min(), NODES.max(), 0, 1.70141e38)
    sections = {b"DSRB": struct.pack("<i", 1), b"GRID": grid, b"DATA": NODES.astype("<f8").tobytes()}
    return b"".join(tag + struct.pack("<i", len(data)) + data for tag, data in sections.items())


def earthvision(unit="milliseconds"):
    fields = ("x", "y", f"z {unit}", "column", "row")
    header = "".join(f"# Field: {number} {field}\n" for number, field in enumerate(fields, start=1))
    return f"# Type: scattered data\n{header}# Units: meters\n# End:\n# Z_units: {unit}\n" + rows(
        "{x} {y} -{z} 3 4"
    )


def iesx(name="top", unit="ms"):
    card = f"PROFILE {name}   TYPE 1  4      3d_ci7m.ifdf  m {unit}\nSNAPPING PARAMETERS 5 0 1\n"
    return (
        card
        + rows("{x:16.8E}{y:16.8E}101 14{z:9.2f}{xl:10.2f}{xl:10.2f}{xl:5d} 3.4E+38 I{il:7d} XX")
        + "EOD\n"
    )


def petrel(unit, names="X Y Z", pattern="{x} {y} -{z}"):
    header = f"# Petrel Points with attributes\n# Unit in X and Y direction: m\n# Unit in depth: {unit}\n"
    return header + "\n".join(["VERSION 1", "BEGIN HEADER", *names.split(), "END HEADER", rows(pattern)])


ZMAP_POINTS = """@FREE POINT , DATA, 80, 1
X (EASTING)  , 1, 1, 1,  1, 20,, 1.0E+30,,, 4, 0
Y (NORTHING) , 2, 2, 1, 21, 40,, 1.0E+30,,, 4, 0
Z VALUE      , 3, 3, 1, 41, 60,, 1.0E+30,,, 4, 0
SEG I.D.     , 4, 35, 1, 61, 70,, 1.0E+30,,, 0, 0
@
"""
FORMS = {
    "Irap with a pivot": irap(0, (431e3, 6471e3)),
    "Irap turned about a pivot": irap(30, (431e3, 6471e3)),
    "Irap with the limits of the turned grid": irap(10, (430_500, 6_470_500), boxed=True),
    "ZMAP": zmap(),
    "ZMAP from GDAL": zmap("Created by GDAL.", margin=0.5),
    "CPS-3": cps3(),
    "Surfer text": surfer(),
    "Surfer 6": b"DSBB" + struct.pack("<2h6d", 6, 8, *LIMITS, 0, 0) + NODES.astype("<f4").tobytes(),
    "Surfer 7": surfer_7(),
    "ESRI": "ncols 6\nnrows 8\nxllcorner 430850\nyllcorner 6470870\ndx 100\ndy 60\n" + block(NODES[::-1]),
    "EarthVision": earthvision(),
    "IESX": iesx(),
    "OpendTect": '# 1: Inline\n# 2: Crossline\n# 3: "Z (ms)"\n# 4: Amplitude\n# 5: Correlation\n# - - - -\n'
    + rows("{il}\t{xl}\t{z}\t2100\t0.8"),
    "Petrel in time": petrel("ms"),
    "Petrel with a time attribute": petrel("m", "X Y Z FLOAT,TWT", "{x} {y} -2500 {z}"),
    "Charisma": rows("INLINE :{il} XLINE :  {xl} {x} {y} {z}"),
    "Kingdom": "X,Y,Line,Trace,Time,Amplitude\n" + rows("{x},{y},{il},{xl},{z},-310.5", TRUTH / 1000),
    "ZMAP points": ZMAP_POINTS + rows("{x} {y} {z} {il}"),
    "Irap lines": rows("{x} {y} {z}").replace("\n431000.0", "\n999.0 999.0 999.0\n431000.0"),
    "GOCAD": 'GOCAD TSurf 1\nHEADER {\nname:top\n}\nAXIS_UNIT "m" "m" "ms"\nTFACE\n'
    + rows("VRTX 1 {x} {y} {z}"),
    "a list of columns": "# Columns: Crossline, Inline, TWT (ms), Amp, Fit\n" + rows("{xl} {il} {z} 3 2100"),
    "numbered remarks": "# 1: picked on the full stack\n# 2: smoothed\nX Y Z\n" + rows("{x} {y} {z}"),
    "both units of a project": "# Depth unit: m\n# Time unit: ms\n" + rows("{x} {y} {z}"),
    "one-way time": "X Y OWT\n" + rows("{x} {y} {z}", TRUTH / 2),
}
