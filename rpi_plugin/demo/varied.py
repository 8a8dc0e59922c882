"""Varied synthetic fields with known truth: fault blocks, each dry or filled to a flat contact."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.special import expit, ndtri

from rpi_hooks import Array
from rpi_plugin.demo.acquisition import TWT, DrilledWell, WellPlan, drill_wells
from rpi_plugin.demo.field import (
    FINE_TIME,
    SPACING,
    Field,
    depth_of,
    rock_elastic,
    rock_scatter,
    smooth_noise,
)
from rpi_plugin.demo.files import write_field
from rpi_plugin.demo.varied_design import CREST, VariedDesign

_LAYERS = np.arange(-200, 260)  # ms below the top of the reservoir, before folding
_TRANSITION = 6.0  # m
_WELL_SPACING = 4  # traces
_LEAST_SEEN = 12  # ms of pay, and of brine sand, that the wells see between them


@dataclass(frozen=True)
class VariedField:
    """A synthetic field of several fault blocks, with its true volumes. `make_varied_field` makes it.

    Parameters
    ----------
    design : VariedDesign
        What it was made from.
    field : Field
        The rock.
    compartment : numpy.ndarray
        Each cell's fault block, in the shape of the field's cubes.
    contacts : numpy.ndarray
        By block, in m below the datum, and -inf where it is dry.
    wells : tuple of WellPlan
        Those named B-1, B-2 and so on are blind.

    Examples
    --------
    >>> from rpi_plugin import demo
    >>> varied = demo.make_varied_field(demo.varied_design(1))
    >>> print(varied.pore_volumes[varied.design.discovery] > 0)
    True
    """

    design: VariedDesign
    field: Field
    compartment: Array
    contacts: Array
    wells: tuple[WellPlan, ...]

    @property
    def block_map(self) -> Array:
        """Each trace's block, in the middle of the reservoir."""
        middle = np.rint((self.field.top + self.field.base) / 2 - FINE_TIME[0]).astype(int)
        return np.take_along_axis(self.compartment, middle[..., None], axis=2)[..., 0]

    @property
    def pay_thickness(self) -> Array:
        """m of pay in each cell. Its sum over time is the map of net pay."""
        return np.asarray((self.field.facies == 1) * self.field.elastic.vp / 2000)

    @property
    def pore_volumes(self) -> Array:
        """m³ of hydrocarbon in the pay of each block."""
        column = self.pay_thickness * self.field.porosity * (1 - self.field.water_saturation)
        return np.bincount(self.compartment.ravel(), column.ravel(), self.contacts.size) * SPACING**2

    @property
    def drilled(self) -> Array:
        """Whether each block has a well that is not blind."""
        blocks = [self.block_map[well.trace(self.field)] for well in self.wells if not well.blind]
        return np.isin(np.arange(self.contacts.size), blocks)


def make_varied_field(design: VariedDesign) -> VariedField:
    """Make a synthetic field of fault blocks, each of which is dry or has its own contact.

    Parameters
    ----------
    design : VariedDesign
        From `varied_design`.

    Returns
    -------
    VariedField
        The true rock, contacts and volumes.

    Examples
    --------
    >>> from rpi_plugin import demo
    >>> demo.make_varied_field(demo.varied_design(1)).block_map.shape
    (24, 42)
    """
    rng = np.random.default_rng([design.basics.seed, 4])
    compartment, age = _structure(design, rng)
    index = np.clip(np.rint(age - _LAYERS[0]).astype(int), 0, _LAYERS.size - 1)
    sand, porosity, clay, *scatter = (
        np.take_along_axis(cube, index, axis=2) for cube in _deposit(design, rng)
    )
    top, base = (FINE_TIME[0] - 0.5 + np.sum(age < level - 0.5, axis=2) for level in (0, design.thickness))
    overburden = design.overburden_error * smooth_noise(rng, top.shape, (10, 10))[..., None]

    saturation = np.ones(sand.shape)
    elastic = rock_elastic(design.basics, sand, (porosity, clay, saturation), np.array(scatter))
    depth = depth_of(elastic.vp) + overburden
    contacts = _contacts(design, compartment, np.where(age >= -0.5, depth, np.inf))
    # Hydrocarbon slows the rock, which moves the contact in time. A few rounds settle it.
    for _ in range(3):
        height = np.where(sand, contacts[compartment] - depth, -np.inf)
        water = design.irreducible_water + 0.7 * clay + 0.35 * np.exp(-np.abs(height) / _TRANSITION)
        saturation = np.where(height > 0, np.minimum(water, 0.75), 1.0)
        elastic = rock_elastic(design.basics, sand, (porosity, clay, saturation), np.array(scatter))
        depth = depth_of(elastic.vp) + overburden
    facies = np.where(sand, 2 - (height > 0), 0)
    field = Field(design.basics, top, base, facies, porosity, clay, saturation, elastic, depth)
    undrilled = VariedField(design, field, compartment, contacts, ())
    return replace(undrilled, wells=_site_wells(undrilled, rng))


def _structure(design: VariedDesign, rng: np.random.Generator) -> tuple[Array, Array]:
    """Each cell's fault block, and its time below the top of the reservoir before folding."""
    shape = design.basics.shape
    i, j = np.indices(shape)
    v, u = i / shape[0] - 0.5, j / shape[1] - 0.5
    compartment = np.zeros((*shape, FINE_TIME.size), np.int8)
    for block in design.blocks[1:]:
        strike = block.start * shape[1] + rng.uniform(-0.15, 0.15) * (i - shape[0] / 2)
        compartment += j[..., None] > strike[..., None] + rng.uniform(-0.01, 0.01) * (FINE_TIME - 2040)
    ridge = design.relief * (4 * (v - rng.uniform(-0.08, 0.08)) ** 2 + rng.uniform(0.5, 2) * u**2)
    top = CREST + ridge + 1.5 * smooth_noise(rng, shape, (4, 4))
    throws = np.array([block.throw for block in design.blocks])
    below = FINE_TIME - throws[compartment] - top[..., None]
    swell = (1 + rng.uniform(-0.2, 0.2) * u + 0.04 * smooth_noise(rng, shape, (6, 6)))[..., None]
    return compartment, below + (1 / swell - 1) * np.clip(below, 0, design.thickness * swell)


def _deposit(design: VariedDesign, rng: np.random.Generator) -> list[Array]:
    """Sand or not, porosity, clay, and the scatter of the three elastic properties, layer by layer."""
    traces = design.basics.shape
    shape = (*traces, _LAYERS.size)

    def bedded(widths: tuple[float, ...]) -> Array:
        # Cut from a wider area, so that opposite edges of the survey are not alike.
        wider = (traces[0] + 8, traces[1] + 12, _LAYERS.size)
        return smooth_noise(rng, wider, widths)[: traces[0], : traces[1]]

    v, u = (index / size - 0.5 for index, size in zip(np.indices(traces), traces, strict=True))
    trend = design.sand_trend[0] * v + design.sand_trend[1] * u
    sandiness = bedded(design.body_size) + ndtri(design.net_to_gross) + trend[..., None]
    sand = (sandiness > 0) & (_LAYERS >= 0) & (design.thickness > _LAYERS + 0.5)
    bedding, sorting = bedded((6, 6, 1.2)), bedded((6, 6, 1.2))
    clay = np.where(sand, 0.38 * expit(-0.9 * sandiness + 0.7 * bedding), 0.42 + 0.45 * expit(0.9 * bedding))
    porosity = np.where(sand, design.basics.sand_porosity - 0.3 * (clay - 0.1), 0.12 - 0.1 * (clay - 0.6))
    porosity = np.clip(porosity + np.where(sand, 0.02, 0.014) * sorting, 0.02, 0.38)
    return [sand, porosity, clay, *rock_scatter(rng, shape)]


def _contacts(design: VariedDesign, compartment: Array, reservoir_depth: Array) -> Array:
    crests = [reservoir_depth[compartment == index].min() for index in range(len(design.blocks))]
    contacts = np.array([crest + block.column for crest, block in zip(crests, design.blocks, strict=True)])
    for index, block in enumerate(design.blocks):
        if block.column == 0:
            contacts[index] = -np.inf
        # A shared contact that would leave next to no column is not shared.
        elif block.shares_contact and contacts[design.discovery] > crests[index] + 25:
            contacts[index] = contacts[design.discovery]
    return contacts


def _site_wells(varied: VariedField, rng: np.random.Generator) -> tuple[WellPlan, ...]:
    """The calibration wells, and a blind well in each undrilled block, or else in the discovery."""
    design, blocks = varied.design, varied.block_map
    pay, brine = (np.sum(varied.field.facies == code, axis=2) for code in (1, 2))
    i, j = np.indices(blocks.shape)
    free = np.zeros(blocks.shape, bool)
    free[1:-1, 1:-1] = True
    for shift in (-2, 2):  # nobody drills a fault
        free &= blocks == blocks[i, np.clip(j + shift, 0, blocks.shape[1] - 1)]
    sites: list[tuple[int, int]] = []

    def drill(block: int, merit: Array | None) -> None:
        gap = np.min([np.hypot(i - a, j - b) for a, b in sites] or [np.full(i.shape, np.inf)], axis=0)
        allowed = free & (blocks == block)
        allowed &= gap >= min(_WELL_SPACING, gap[allowed].max())
        if merit is not None:
            allowed &= merit >= np.quantile(merit[allowed], 0.9)
        row, column = rng.choice(np.argwhere(allowed))
        sites.append((int(row), int(column)))

    drilled = [design.discovery]
    drilled += [index for index, block in enumerate(design.blocks) if block.drilled and index not in drilled]
    for number in range(design.well_count):
        drill(drilled[number % len(drilled)], pay if design.siting == "best pay" else None)
    for thickness in (pay, brine):  # an appraisal well finds what the others have missed
        if sum(thickness[site] for site in sites) < _LEAST_SEEN:
            drill(design.discovery, thickness)
    names = [f"A-{number + 1}" for number in range(len(sites))]
    undrilled = sorted(set(range(len(design.blocks))) - set(drilled[: design.well_count]))
    for number, block in enumerate(undrilled or [design.discovery]):
        drill(block, None)
        names.append(f"B-{number + 1}")
    return tuple(
        WellPlan(name, row / blocks.shape[0], column / blocks.shape[1], 0.0, rng.uniform(-4, 4))
        for name, (row, column) in zip(names, sites, strict=True)
    )


def write_varied_field(varied: VariedField, folder: Path) -> Path:
    """Write a varied field as the files of a study, which says nothing of faults or contacts.

    Parameters
    ----------
    varied : VariedField
        From `make_varied_field`.
    folder : pathlib.Path
        Its ``truth.npz`` also holds ``compartment``, and by block ``contacts``, ``pore_volumes`` and
        ``drilled``.

    Returns
    -------
    pathlib.Path
        The study's file.

    Examples
    --------
    >>> from pathlib import Path
    >>> from rpi_plugin import demo
    >>> demo.write_varied_field(demo.make_varied_field(demo.varied_design(1)), Path("varied")).name
    'study.toml'
    """
    rng = np.random.default_rng([varied.design.basics.seed, 5])
    wells = [
        _with_noisy_saturation(well, varied.design.saturation_noise, rng)
        for well in drill_wells(varied.field, rng, varied.wells)
    ]
    truth = {name: getattr(varied, name) for name in ("contacts", "pore_volumes", "drilled")}
    truth["compartment"] = varied.compartment[..., np.isin(FINE_TIME, TWT)]
    return write_field(varied.field, folder, wells=wells, more_truth=truth)


def _with_noisy_saturation(well: DrilledWell, noise: float, rng: np.random.Generator) -> DrilledWell:
    unit, saturation = well.logs["SW"]
    noisy = np.clip(saturation + noise * smooth_noise(rng, saturation.shape, (1.5,)), 0, 1)
    return replace(well, logs=well.logs | {"SW": (unit, noisy)})
