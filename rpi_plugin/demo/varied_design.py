"""The design of a varied synthetic field, drawn from a seed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from rpi_plugin.demo.field import Design

CREST = 2000.0  # ms, the top of the reservoir where no fault has moved it
_CHARGED, _SHARED, _DRILLED = 0.55, 0.4, 0.25  # chances, for every block but the discovery


@dataclass(frozen=True)
class BlockDesign:
    """A fault block. The blocks follow each other along the crosslines.

    Parameters
    ----------
    start : float
        Where it begins, as a share of the crosslines.
    throw : float
        In ms, downward.
    column : float
        The m of hydrocarbon under its own crest, or 0 if it is dry.
    shares_contact : bool
        Whether it has the discovery's contact, which then overrules `column`.
    drilled : bool
        Whether it may get a well that is not blind.

    Examples
    --------
    >>> from rpi_plugin import demo
    >>> dry = demo.BlockDesign(start=0.6, throw=20.0, column=0.0, shares_contact=False, drilled=False)
    """

    start: float
    throw: float
    column: float
    shares_contact: bool
    drilled: bool


@dataclass(frozen=True)
class VariedDesign:
    """The design of a varied field. `varied_design` draws one, and ``dataclasses.replace`` changes a part.

    Parameters
    ----------
    basics : Design
        The size, seed, fluid, sand and acquisition. Its fault and its contact are not used.
    blocks : tuple of BlockDesign
        Along the crosslines.
    discovery : int
        The block that is surely drilled and charged.
    relief : float
        From the crest to the flanks, in ms.
    thickness : float
        Of the reservoir, in ms.
    net_to_gross : float
        Its share of sand.
    sand_trend : pair of float
        The change of the sand's probit over all inlines, and over all crosslines.
    body_size : three float
        The smoothing lengths of the sands, in traces, traces and ms.
    irreducible_water : float
        The water saturation of clean sand far above the contact.
    overburden_error : float
        The standard deviation in m of depth at a given time above the reservoir.
    well_count : int
        Those that are not blind.
    siting : {"random", "best pay"}
        Where they are drilled.
    saturation_noise : float
        The standard deviation of the error of the saturation logs.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from rpi_plugin import demo
    >>> two_wells = replace(demo.varied_design(1), well_count=2)
    """

    basics: Design
    blocks: tuple[BlockDesign, ...]
    discovery: int
    relief: float
    thickness: float
    net_to_gross: float
    sand_trend: tuple[float, float]
    body_size: tuple[float, float, float]
    irreducible_water: float
    overburden_error: float
    well_count: int
    siting: Literal["random", "best pay"]
    saturation_noise: float


def varied_design(seed: int, shape: tuple[int, int] = (24, 42)) -> VariedDesign:
    """Draw the design of a varied field: its faults, charge, fluid, rock, noise and wells.

    Parameters
    ----------
    seed : int
        All of those follow from it.
    shape : pair of int
        The inlines and crosslines.

    Returns
    -------
    VariedDesign
        For `make_varied_field`.

    Examples
    --------
    >>> from rpi_plugin import demo
    >>> demo.varied_design(1) == demo.varied_design(1)
    True
    """
    rng = np.random.default_rng([seed, 3])
    basics = Design(
        shape=shape,
        seed=seed,
        fluid="gas" if rng.random() < 0.3 else "oil",
        sand_model=str(rng.choice(["soft_sand", "constant_cement", "stiff_sand"], p=[0.55, 0.3, 0.15])),
        sand_porosity=rng.uniform(0.24, 0.32),
        rotation=rng.uniform(0, 90),
        frequency=rng.uniform(24, 36),
        phase=rng.uniform(-30, 30),
        signal_to_noise=rng.uniform(3, 8),
    )
    count = int(rng.choice([1, 2, 3], p=[0.2, 0.35, 0.45]))
    discovery = int(rng.integers(count))
    starts = np.r_[0, (np.arange(1, count) + rng.uniform(-0.15, 0.15, count - 1)) / count]
    throws = np.cumsum(rng.choice([-1, 1], count) * rng.uniform(10, 20, count))
    blocks = []
    for index, (start, throw) in enumerate(zip(starts, throws - throws.mean(), strict=True)):
        charged, shared, drilled = rng.random(3) < (_CHARGED, _SHARED, _DRILLED)
        is_discovery = index == discovery
        column = rng.uniform(50, 95) * (charged or is_discovery)
        sharing = bool(charged and shared and not is_discovery)
        blocks.append(
            BlockDesign(float(start), float(throw), float(column), sharing, bool(drilled or is_discovery))
        )
    return VariedDesign(
        basics,
        tuple(blocks),
        discovery,
        relief=rng.uniform(25, 45),
        thickness=rng.uniform(56, 80),
        net_to_gross=rng.uniform(0.3, 0.6),
        sand_trend=(rng.normal(0, 0.4), rng.normal(0, 0.6)),
        body_size=(rng.uniform(2.5, 5), rng.uniform(3, 7), rng.uniform(2, 3.5)),
        irreducible_water=rng.uniform(0.08, 0.2),
        overburden_error=rng.uniform(0, 3),
        well_count=int(rng.integers(3, 6)),
        siting="best pay" if rng.random() < 0.5 else "random",
        saturation_noise=rng.uniform(0.02, 0.08),
    )
