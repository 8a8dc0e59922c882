"""Writes the synthetic field as SEG-Y, LAS and text files, with a study and the truth to score against."""

import shutil
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from rpi_hooks import PROPERTIES, Array, InputError
from rpi_plugin.demo.acquisition import KB, TWT, DrilledWell, drill_wells, record_stacks
from rpi_plugin.demo.field import FINE_TIME, Design, Field, make_field
from rpi_plugin.demo.model import field_model
from rpi_plugin.formats import Geometry, write_las, write_segy
from rpi_plugin.geomodel.internals import save_model

STUDY = "study.toml"
_TEMPLATE = """\
# A synthetic field. Copy this file as the start of your own study: docs/study.md lists every key.

title = "A synthetic field"

[seismic]
stacks = [  # wavelets and noise come from the well tie
{stacks}]

{structure}
[facies]  # the first matching rule labels a log sample
shale = {{ clay = [0.4, 1.0], fluid = "brine" }}
{fluid}_sand = {{ water_saturation = [0.0, 0.8], fluid = "{fluid}" }}{contact}
brine_sand = {{ fluid = "brine" }}

[inversion]
method = "bayesian"
estimator = "gaussian_mixture"  # or "kernel_density"
seed = 0
{wells}"""
_HORIZONS = """\
[horizons]  # from the top down
top = "top.xyz"
base = "base.xyz"

[window]  # ms
top = { horizon = "top", shift = -16 }
base = { horizon = "base", shift = 16 }
"""
_GEO_MODEL = """\
[geo_model]  # units, layering and the fault. Without a model: [horizons] top = "top.xyz", and so on
file = "model.gempy"
domain = "time"  # or "depth"

[window]  # ms. GemPy names a surface after the unit above it
top = { horizon = "seal", shift = -16 }
base = { horizon = "reservoir", shift = 16 }
"""


def demo_study(folder: Path) -> Path:
    """Write the files of the demo's field, as ``rpi demo`` does.

    Parameters
    ----------
    folder : pathlib.Path
        A field that is already there is kept, with any edits.

    Returns
    -------
    pathlib.Path
        The study's file.

    Examples
    --------
    >>> from pathlib import Path
    >>> from rpi_plugin import demo
    >>> demo.demo_study(Path("rpi-demo/field")).name
    'study.toml'
    """
    if (folder / STUDY).exists():
        return folder / STUDY
    if folder.exists() and any(folder.iterdir()):
        raise InputError("this holds other files than the demo's", "choose another folder with -o", folder)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        write_field(make_field(Design()), Path(scratch, "field"), geo_model=True)
        if folder.exists():
            folder.rmdir()
        shutil.move(Path(scratch, "field"), folder)
    return folder / STUDY


def write_field(
    field: Field,
    folder: Path,
    *,
    geo_model: bool = False,
    wells: Sequence[DrilledWell] = (),
    more_truth: Mapping[str, Array] | None = None,
) -> Path:
    """Write a synthetic field as the SEG-Y, LAS and text files of a study, with ``truth.npz`` beside them.

    Parameters
    ----------
    field : Field
        From `make_field`.
    folder : pathlib.Path
        It is made if need be.
    geo_model : bool
        Whether a faulted GemPy model takes the place of the horizons.
    wells : sequence of DrilledWell
        In place of the demo's wells.
    more_truth : mapping of str to numpy.ndarray, optional
        Arrays to add to ``truth.npz``.

    Returns
    -------
    pathlib.Path
        The study's file.

    Examples
    --------
    >>> from pathlib import Path
    >>> import rpi_plugin as rpi
    >>> from rpi_plugin import demo
    >>> path = demo.write_field(demo.make_field(demo.Design(shape=(12, 16))), Path("small"))
    >>> len(rpi.load_study(path).wells)
    6
    """
    folder.mkdir(parents=True, exist_ok=True)
    design = field.design
    rng = np.random.default_rng([design.seed, 1])
    i, j = np.indices(design.shape)
    geometry = Geometry(101 + i[:, 0], 401 + j[0], TWT, *field.position(i, j))
    stacks = ""
    for angle, stack in zip(design.angles, record_stacks(field, rng), strict=True):
        write_segy(
            folder / f"stack_{angle:02.0f}.sgy", stack, geometry, f"Synthetic stack at {angle:g} degrees"
        )
        stacks += f'  {{ file = "stack_{angle:02.0f}.sgy", angle = {angle:g} }},\n'
    for name, twt in (("top", field.top), ("base", field.base)):
        np.savetxt(
            folder / f"{name}.xyz",
            np.column_stack([v.ravel() for v in (geometry.x, geometry.y, twt)]),
            "%.2f",
        )
    wells = wells or drill_wells(field, rng)
    tables = "".join(_write_well(well, folder) for well in wells)
    # With this list, the folder holds all that a study drafted from it needs.
    heads = "".join(f"{well.name},{well.head[0]:.1f},{well.head[1]:.1f},{KB}\n" for well in wells)
    (folder / "well_heads.csv").write_text(f"Well,Easting (m),Northing (m),KB (m)\n{heads}", "utf-8")
    _write_truth(field, geometry, more_truth or {}, folder / "truth.npz")
    if geo_model:
        save_model(field_model(field), folder / "model.gempy")
    structure = _GEO_MODEL if geo_model else _HORIZONS
    contact = "" if "contacts" in (more_truth or {}) else f"  # contact: twt = [0, {design.contact:g}]"
    text = _TEMPLATE.format(
        stacks=stacks, structure=structure, wells=tables, fluid=design.fluid, contact=contact
    )
    (folder / STUDY).write_text(text, "utf-8")
    return folder / STUDY


def _write_well(well: DrilledWell, folder: Path) -> str:
    """Returns its table in the study."""
    name = well.name
    write_las(folder / f"{name}.las", name, well.measured_depth, well.logs)
    np.savetxt(
        folder / f"{name}_checkshots.csv",
        well.checkshots,
        "%.2f",
        ",",
        header="TVDSS (m),TWT (ms)",
        comments="",
    )
    lines = ["", "[[wells]]", f'name = "{name}"', f'logs = ["{name}.las"]', f"x = {well.head[0]:.1f}"]
    lines += [f"y = {well.head[1]:.1f}", f"kb = {KB}", f'checkshots = "{name}_checkshots.csv"']
    if well.stations[:, 1].any():
        np.savetxt(
            folder / f"{name}_path.csv",
            well.stations,
            "%.3f",
            ",",
            header="MD (m),INC (deg),AZI (deg)",
            comments="",
        )
        lines.append(f'deviation = "{name}_path.csv"')
    if name.startswith("B"):
        lines.append("blind = true  # scored, and used for nothing else")
    return "\n".join(lines) + "\n"


def _write_truth(field: Field, geometry: Geometry, more: Mapping[str, Array], path: Path) -> None:
    """The rock at the seismic's samples. No inversion reads it."""
    samples = (TWT - FINE_TIME[0]).astype(int)
    vp, vs, density = (cube[..., samples] for cube in field.elastic)
    cubes = {name: getattr(field, name)[..., samples] for name in (*PROPERTIES, "depth")}
    cubes |= {"ip": vp * density, "is": vs * density}
    np.savez_compressed(
        path,
        allow_pickle=False,
        inline=geometry.inline,
        crossline=geometry.crossline,
        twt=TWT,
        scored=(field.top[..., None] <= TWT) & (field.base[..., None] >= TWT),
        classes=field.facies[..., samples].astype(np.int8),
        class_names=np.array(["shale", f"{field.design.fluid}_sand", "brine_sand"]),
        **{name: cube.astype(np.float32) for name, cube in cubes.items()},
        **more,
    )
