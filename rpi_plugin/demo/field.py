"""The geology of the synthetic field: channel sands in a faulted dome, filled down to a flat contact."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.special import expit

from rpi_engine.rockphysics import MODELS
from rpi_engine.rockphysics.ranges import recorded_ranges
from rpi_hooks import Array, Elastic, Rock

SPACING = 25.0  # m between traces
FINE_TIME = np.arange(1880.0, 2240.0)  # ms
FAULT_SLOPE = 0.7  # m of heave for each ms
_ORIGIN = (431_000.0, 6_471_000.0)
_OVERBURDEN = 2100.0  # m/s
_CREST, _THICKNESS = 1990.0, 72.0  # ms
_FLUIDS = {"brine": (2.7, 1.03), "oil": (0.8, 0.75), "gas": (0.06, 0.19)}  # GPa, g/cm³


@dataclass(frozen=True)
class Design:
    """What can be varied in the synthetic field. The defaults make the demo.

    Parameters
    ----------
    shape : pair of int
        The inlines and crosslines.
    seed : int
        Of the rock and the noise.
    fluid : {"oil", "gas"}
        The hydrocarbon.
    sand_model : str
        The rock-physics model of the sand.
    sand_porosity : float
        Of sand with a tenth of clay.
    fault_throw : float
        In ms.
    contact : float
        The time of the water contact, in ms.
    rotation : float
        The degrees from east to the direction of rising crosslines, anticlockwise.
    angles : tuple of float
        Of the stacks, in degrees.
    frequency : float
        Of the wavelet at the nearest angle, in Hz.
    phase : float
        Of the wavelet, in degrees. Add 180 for reverse polarity.
    amplitude : float
        The scale of the seismic.
    signal_to_noise : float
        Of the stacks.

    Examples
    --------
    >>> from rpi_plugin import demo
    >>> noisy_gas = demo.Design(shape=(12, 16), fluid="gas", signal_to_noise=2.0)
    """

    shape: tuple[int, int] = (56, 72)
    seed: int = 0
    fluid: Literal["oil", "gas"] = "oil"
    sand_model: str = "soft_sand"
    sand_porosity: float = 0.29
    fault_throw: float = 18.0
    contact: float = 2052.0
    rotation: float = 25.0
    angles: tuple[float, ...] = (8.0, 20.0, 32.0)
    frequency: float = 30.0
    phase: float = 15.0
    amplitude: float = 8000.0
    signal_to_noise: float = 6.0


class AddedLog(NamedTuple):
    """A further property that the wells log."""

    mnemonic: str
    unit: str
    cube: Array


@dataclass(frozen=True)
class Field:
    """The true rock of a synthetic field. `make_field` makes it.

    Its cubes have the shape (inline, crossline, time), with a sample at each ms from 1880 to 2239.

    Parameters
    ----------
    design : Design
        What it was made from.
    top, base : numpy.ndarray
        Shape (inline, crossline): the reservoir's, in ms.
    facies : numpy.ndarray
        0 for shale, 1 for hydrocarbon sand, and 2 for brine sand.
    porosity, clay, water_saturation : numpy.ndarray
        Fractions.
    elastic : rpi_hooks.Elastic
        Vp, Vs and density.
    depth : numpy.ndarray
        In m below the datum.
    added : mapping
        Further properties that the wells log, by name.

    Examples
    --------
    >>> import numpy as np
    >>> from rpi_plugin import demo
    >>> field = demo.make_field(demo.Design(shape=(12, 16)))
    >>> print(np.all(field.base > field.top))
    True
    """

    design: Design
    top: Array
    base: Array
    facies: Array
    porosity: Array
    clay: Array
    water_saturation: Array
    elastic: Elastic
    depth: Array
    added: Mapping[str, AddedLog] = field(default_factory=dict)

    def position(self, inline_index: Array, crossline_index: Array) -> tuple[Array, Array]:
        """x and y at grid indices, whole or not."""
        turn = np.exp(1j * np.radians(self.design.rotation))
        place = complex(*_ORIGIN) + SPACING * (crossline_index + 1j * inline_index) * turn
        return place.real, place.imag


def fault_crossline(shape: tuple[int, int], inline_index: Array, twt: Array) -> Array:
    """The crossline index at which the fault, a plane, is met. Higher crosslines are thrown down."""
    strike = 0.62 * shape[1] + 0.18 * (inline_index - shape[0] / 2)
    return np.asarray(strike + FAULT_SLOPE * (twt - 2040) / SPACING)


def smooth_noise(rng: np.random.Generator, shape: tuple[int, ...], widths: tuple[float, ...]) -> Array:
    """Of unit variance, and correlated over these numbers of cells."""
    values = gaussian_filter(rng.standard_normal(shape, np.float32), widths, mode="wrap", truncate=3)
    return np.asarray((values - values.mean()) / values.std())


def make_field(design: Design) -> Field:
    """Make a synthetic field: channel sands in a faulted dome, filled down to a contact.

    Parameters
    ----------
    design : Design
        Its size, seed, fluid and so on.

    Returns
    -------
    Field
        The true rock.

    Examples
    --------
    >>> from rpi_plugin import demo
    >>> demo.make_field(demo.Design(shape=(12, 16))).porosity.shape
    (12, 16, 360)
    """
    rng = np.random.default_rng(design.seed)
    i, j = np.indices(design.shape)
    v, u = i / design.shape[0] - 0.5, j / design.shape[1] - 0.5
    crest = (
        _CREST
        + 75 * (1 - np.exp(-((u / 0.5) ** 2) - (v / 0.46) ** 2))
        + 1.5 * smooth_noise(rng, u.shape, (6, 6))
    )
    thickness = _THICKNESS * (1 + 0.2 * u + 0.04 * smooth_noise(rng, u.shape, (8, 8)))

    # The rock is laid down flat, a layer to the ms, and then folded and faulted.
    layers = np.arange(-220, 280)
    sand, porosity, clay = _deposit(design, u, v, layers, rng)
    thrown = j[..., None] > fault_crossline(design.shape, i[..., None], FINE_TIME)
    below = FINE_TIME - design.fault_throw * thrown - crest[..., None]
    age = below + (_THICKNESS / thickness[..., None] - 1) * np.clip(below, 0, thickness[..., None])
    index = np.clip(np.rint(age - layers[0]).astype(int), 0, layers.size - 1)
    sand, porosity, clay = (np.take_along_axis(cube, index, axis=2) for cube in (sand, porosity, clay))

    height = design.contact - FINE_TIME
    filled = sand & (height > 0)
    saturation = np.where(
        filled, np.minimum(0.12 + 0.7 * clay + 0.35 * np.exp(-np.abs(height) / 5), 0.75), 1.0
    )
    elastic = rock_elastic(design, sand, (porosity, clay, saturation), rock_scatter(rng, sand.shape))
    depth = depth_of(elastic.vp)
    top, base = (FINE_TIME[0] - 0.5 + np.sum(age < level - 0.5, axis=2) for level in (0, _THICKNESS))
    return Field(design, top, base, np.where(sand, 2 - filled, 0), porosity, clay, saturation, elastic, depth)


def _deposit(
    design: Design, u: Array, v: Array, layers: Array, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Whether each cell is sand, its porosity and its clay, as (inline, crossline, layers)."""
    shape = (*design.shape, layers.size)
    sandiness = 0.55 * smooth_noise(rng, shape, (7, 9, 2.2)) - 0.75
    for level in np.linspace(7, _THICKNESS - 7, 6):
        course = rng.uniform(-0.25, 0.25) + rng.uniform(-0.5, 0.5) * u
        course += 0.1 * np.sin(2 * np.pi * (u / rng.uniform(0.6, 1.0) + rng.random()))
        across = ((v - course) / rng.uniform(0.13, 0.22))[..., None]
        sandiness += 2.3 * np.exp(-(across**2) - ((layers - level) / rng.uniform(5, 8)) ** 2)
    sand = (sandiness > 0) & (layers >= 0) & (layers < _THICKNESS)
    bedding, sorting = (smooth_noise(rng, shape, (9, 9, 1.2)) for _ in range(2))
    clay = np.where(
        sand, 0.38 * expit(0.1 - 0.9 * sandiness + 0.7 * bedding), 0.42 + 0.45 * expit(0.9 * bedding)
    )
    porosity = np.where(sand, design.sand_porosity - 0.3 * (clay - 0.1), 0.12 - 0.1 * (clay - 0.6))
    return sand, np.clip(porosity + np.where(sand, 0.02, 0.014) * sorting, 0.02, 0.38), clay


def depth_of(vp: Array) -> Array:
    """m below the datum, at FINE_TIME."""
    return np.asarray(_OVERBURDEN * FINE_TIME[0] / 2000 + (np.cumsum(vp, axis=2) - vp / 2) / 2000)


def rock_scatter(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Factors on Vp, Vs and density, because no model is the whole truth about a rock."""
    stiffness, shear, weight = (smooth_noise(rng, shape, (5, 5, 1)) for _ in range(3))
    return np.asarray(np.exp([0.018 * stiffness, 0.022 * stiffness + 0.018 * shear, 0.006 * weight]))


def rock_elastic(
    design: Design, sand: Array, properties: tuple[Array, Array, Array], scatter: Array
) -> Elastic:
    (brine_modulus, brine_density), (modulus, density) = _FLUIDS["brine"], _FLUIDS[design.fluid]
    models = {model.name: model for model in MODELS}
    elastic = np.empty((3, *sand.shape))
    for cells, name in ((sand, design.sand_model), (~sand, "soft_sand")):
        porosity, clay, water = (values[cells] for values in properties)
        mixed = (
            1 / (water / brine_modulus + (1 - water) / modulus),
            water * brine_density + (1 - water) * density,
        )
        rock = Rock(porosity, clay, water, np.full(water.size, 2100.0), *mixed)
        with recorded_ranges():
            elastic[:, cells] = models[name].predict(
                rock, {k: p.default for k, p in models[name].parameters.items()}
            )
    return Elastic(*(elastic * scatter))
