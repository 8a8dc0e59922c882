"""Fluid properties that the study leaves open, estimated from the logs.

Within one facies a softer fluid looks like a softer frame. So the hydrocarbon facies are fitted together
with the most similar brine facies: one frame for all, and the fluid has to explain the difference.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.rockphysics.fitting import ENOUGH_SAMPLES, Objective, Values, log_prediction, scatter
from rpi_engine.rockphysics.fluids import Mixing
from rpi_engine.rockphysics.models import (
    CONSTANT_CEMENT,
    SOFT_SAND,
    STIFF_SAND,
    XU_PAYNE,
    takes_columns,
    with_minerals,
)
from rpi_engine.rockphysics.optimizers import LeastSquares
from rpi_engine.rockphysics.pore_fluids import FLUIDS, PoreFill, PoreFluids
from rpi_engine.rockphysics.ranges import recorded_ranges
from rpi_engine.rockphysics.samples import Samples, is_carbonate, joined
from rpi_hooks import Array, Facies, InputError, Parameter, RockPhysicsModel

# From fresh to salt-saturated water, from volatile oil to bitumen, and from shallow gas to condensate.
_BOUNDS = {
    "brine_bulk_modulus": (2.0, 3.8),
    "brine_density": (0.92, 1.2),
    "oil_bulk_modulus": (0.15, 3.0),
    "oil_density": (0.45, 1.05),
    "gas_bulk_modulus": (0.002, 0.5),
    "gas_density": (0.01, 0.5),
    "brie_exponent": (1.0, 10.0),
}
_SAMPLES_OF_EACH = 300


@dataclass(frozen=True)
class FoundFluids:
    """The pore fill for each kind of fluid, and which properties the logs gave or nothing gave."""

    fills: Mapping[str, PoreFill]
    estimated: Sequence[str]
    assumed: Sequence[str]


def _objective(
    model: RockPhysicsModel,
    pooled: Samples,
    fill: Callable[[Values], PoreFill],
    free: Mapping[str, Parameter],
    fixed: Values,
) -> Objective:
    def forward(samples: Samples) -> Callable[[Values], Array]:
        return lambda values: log_prediction(model, samples.rock(fill(values)), {**fixed, **values})

    frame = {name: each for name, each in model.parameters.items() if name not in fixed}
    return Objective(forward, {**frame, **free}, pooled, scatter(pooled), takes_columns(model))


def _pool(bearing: Samples, wet: Sequence[Samples]) -> Samples:
    """The hydrocarbon samples, and the brine samples of the facies whose rock is nearest to theirs."""
    parts = [bearing]
    centre = np.median(bearing.properties[:2], axis=1)
    distances = [np.abs(np.median(each.properties[:2], axis=1) - centre).sum() for each in wet]
    if distances and min(distances) < 0.25:  # any further, and it is another rock, such as shale
        parts.append(wet[int(np.argmin(distances))])
    return joined([part[part.spread(_SAMPLES_OF_EACH)] for part in parts])


def _fit_fluid(
    fluid: str, pooled: Samples, known: Values, names: Sequence[str], fluids: PoreFluids, fixed: Values
) -> tuple[dict[str, float], Mixing]:
    """The properties in `names`, and the mixing law, under the frame that suits the pooled samples best."""
    rng, optimizer = np.random.default_rng(0), LeastSquares(steps=25)  # which draws nothing

    def attempt(
        model: RockPhysicsModel, mixing: Mixing, start: Values | None = None
    ) -> tuple[float, RockPhysicsModel, dict[str, float]]:
        wanted = [*names, *(["brie_exponent"] if mixing == "brie" and fluids.brie_exponent is None else [])]
        free = {
            name: Parameter(float(np.clip(known[name], *_BOUNDS[name])), *_BOUNDS[name]) for name in wanted
        }
        objective = _objective(
            model, pooled, lambda values: PoreFill.of(fluid, {**known, **values}, mixing), free, fixed
        )
        values = objective.fit(optimizer, rng, start)
        return objective.cost(values), model, values

    mixing = fluids.mixing or "homogeneous"
    frames = (STIFF_SAND, XU_PAYNE) if is_carbonate(pooled) else (SOFT_SAND, STIFF_SAND, CONSTANT_CEMENT)
    attempts = [attempt(with_minerals(model, pooled.added), mixing) for model in frames]
    cost, model, values = min(attempts, key=lambda each: each[0])
    if fluids.mixing is None:
        brie_cost, _, brie_values = attempt(model, "brie", values)
        if brie_cost < 0.9 * cost:  # the usual law stands unless the logs clearly prefer another
            mixing, values = "brie", brie_values
    return {name: value for name, value in values.items() if name in _BOUNDS}, mixing


def find_fluids(
    facies: Sequence[Facies],
    samples: Sequence[Samples],
    fixed: Sequence[Values],
    fluids: PoreFluids,
    warn: Callable[[str], None],
) -> FoundFluids:
    """`samples` and `fixed` hold each facies' samples, and the model parameters that the user has set."""
    for each in facies:
        if each.fluid not in FLUIDS:
            raise InputError(f"facies '{each.name}' has the fluid '{each.fluid}'", "use brine, oil or gas")
    present = [fluid for fluid in FLUIDS if fluid == "brine" or any(each.fluid == fluid for each in facies)]
    depth = float(np.median(joined(samples).properties[3]))
    known = {"brie_exponent": fluids.brie_exponent or 3.0}
    with recorded_ranges() as record:
        for fluid in present:
            known |= fluids.properties(fluid, depth)
    for message in dict.fromkeys(f"{each.problem}: {each.treatment}" for each, _ in record):
        warn(f"The fluid conditions have {message}.")

    members = {
        fluid: [index for index, each in enumerate(facies) if each.fluid == fluid] for fluid in present
    }
    wet = [samples[index] for index in members["brine"] if len(samples[index]) >= ENOUGH_SAMPLES]
    unknown = [name for fluid in present for name in fluids.unknown(fluid)]
    estimated: list[str] = []
    mixings = dict.fromkeys(present, fluids.mixing or "homogeneous")
    exponents = dict.fromkeys(present, known["brie_exponent"])
    for fluid in present[1:]:
        bearing = joined([samples[index] for index in members[fluid]])
        names = [name for name in unknown if name.startswith(("brine", fluid)) and name not in estimated]
        law_is_open = fluids.mixing is None or (fluids.mixing == "brie" and fluids.brie_exponent is None)
        if bearing.counts[0] < ENOUGH_SAMPLES or not (names or law_is_open):
            continue
        largest = max(members[fluid], key=lambda index: len(samples[index]))
        values, mixings[fluid] = _fit_fluid(fluid, _pool(bearing, wet), known, names, fluids, fixed[largest])
        exponents[fluid] = values.pop("brie_exponent", exponents[fluid])
        known |= values
        estimated += names
        for name in names:
            low, high = _BOUNDS[name]
            if not low * 1.01 < known[name] < high * 0.99:
                warn(
                    f"The logs put {name} at the end of its range, {known[name]:.3g}: mud filtrate may have "
                    f"invaded the rock, or it may not hold {fluid}. Set it under [rock_physics.fluids]."
                )
    fills = {
        fluid: PoreFill.of(fluid, {**known, "brie_exponent": exponents[fluid]}, mixings[fluid])
        for fluid in present
    }
    return FoundFluids(fills, estimated, [name for name in unknown if name not in estimated])
