"""A named model's predictions for an uncertain rock."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationError

from rpi_engine.propagation import Distribution, PropagationWarning, propagate
from rpi_engine.rockphysics import PoreFluids
from rpi_engine.rockphysics.calibration import check_parameters
from rpi_engine.rockphysics.fitting import prediction
from rpi_engine.rockphysics.pore_fluids import PoreFill
from rpi_engine.rockphysics.ranges import recorded_ranges
from rpi_hooks import PROPERTIES, Array, InputError
from rpi_plugin.cli.propagation.inputs import UncertainRock, number, pairs
from rpi_plugin.formats import Logs
from rpi_plugin.registry import Registry
from rpi_plugin.study.rock_physics import RockPhysics


class Quantity(NamedTuple):
    label: str
    mnemonic: str
    unit: str  # as LAS spells it
    decimals: int
    of: Callable[[Array, Array, Array], Array]  # from Vp, Vs and density


QUANTITIES = (
    Quantity("Vp (m/s)", "VP", "M/S", 0, lambda vp, vs, density: vp),
    Quantity("Vs (m/s)", "VS", "M/S", 0, lambda vp, vs, density: vs),
    Quantity("density (g/cm³)", "RHOB", "G/CM3", 3, lambda vp, vs, density: density),
    Quantity("Ip (m/s · g/cm³)", "IP", "M/S*G/CM3", 0, lambda vp, vs, density: vp * density),
    Quantity("Vp / Vs", "VPVS", "", 3, lambda vp, vs, density: vp / vs),
)


@dataclass(frozen=True)
class Case:
    title: str
    rock: UncertainRock
    distributions: Mapping[Quantity, Distribution]
    percentiles: Mapping[Quantity, Array]  # P10, P50 and P90, first on the axes
    warnings: Sequence[str]

    def curves(self, well: Logs) -> dict[Quantity, Array]:
        """The percentiles (3, samples) at all of the well's depths."""
        curves = {quantity: np.full((3, well.measured_depth.size), np.nan) for quantity in self.percentiles}
        for quantity, values in self.percentiles.items():
            curves[quantity][:, self.rock.rows] = values
        return curves


def _pore_fluids(settings: Mapping[str, str]) -> PoreFluids:
    table: dict[str, Any] = {}
    for key, value in settings.items():
        *parents, last = key.split(".")
        inner = table
        for parent in parents:
            inner = inner.setdefault(parent, {})
            if not isinstance(inner, dict):
                raise InputError(f"--set gives '{parent}' both a value and keys", "keep one of them")
        inner[last] = value
    try:
        return RockPhysics.model_validate(table).pore_fluids()
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            f"--set {'.'.join(map(str, first['loc']))}: {first['msg']}",
            "see the keys of [rock_physics.fluids] in docs/rock-physics.md",
        ) from None


def _fill(fluids: PoreFluids, rock: UncertainRock) -> tuple[PoreFill, list[str]]:
    depth = float(np.median(rock.depth))
    with recorded_ranges() as record:
        values = fluids.properties("brine", depth) | fluids.properties(rock.fluid, depth)
    values["brie_exponent"] = fluids.brie_exponent or 3.0
    problems = [f"the fluid conditions have {each.problem}: {each.treatment}" for each, _ in record]
    return PoreFill.of(rock.fluid, values, fluids.mixing or "homogeneous"), problems


def _describe(fill: PoreFill, rock: UncertainRock) -> str:
    present = {"brine": fill.brine}
    if fill.hydrocarbon and np.any(rock.known.get("water_saturation", 0) < 1):
        present[rock.fluid] = fill.hydrocarbon
    parts = [
        f"{name} {modulus:.3g} GPa and {density:.3g} g/cm³" for name, (modulus, density) in present.items()
    ]
    return ", ".join(parts + [f"{fill.mixing} mixing"] * (len(parts) - 1))


def predict(name: str, rock: UncertainRock, settings: Sequence[str]) -> Case:
    model, given = Registry.default().get("rock_physics_models", name), pairs(settings, "--set")
    of_fluids = {key: value for key, value in given.items() if key.startswith("fluids.")}
    chosen = {key: number(value, f"--set {key}") for key, value in given.items() if key not in of_fluids}
    check_parameters([model], chosen, "--set")
    values = {key: each.default for key, each in model.parameters.items()} | chosen
    fill, problems = _fill(_pore_fluids(of_fluids), rock)

    def function(quantity: Quantity, *uncertain: Array) -> Array:
        inputs = {**rock.known, **dict(zip(rock.uncertain, uncertain, strict=True))}
        columns = np.broadcast_arrays(*(inputs[each] for each in PROPERTIES), rock.depth)
        porosity, clay, saturation, depth = (column.ravel() for column in columns)
        samples = fill.rock(porosity, clay, saturation, depth)
        return quantity.of(*prediction(model, samples, values)).reshape(columns[0].shape)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PropagationWarning)  # each is also among the notes
        outputs = {
            quantity: propagate(
                partial(function, quantity),
                [*rock.uncertain.values()],
                input_range=(0, 1),
                output_range=(0, np.inf),
            )
            for quantity in QUANTITIES
        }
    labels = [each.replace("_", " ") for each in rock.uncertain]
    for note in (note for each in outputs.values() for note in each.notes):
        text = str(note).replace("the input outside its range", f"{labels[0]} outside 0 to 1")
        for index, label in enumerate(labels):
            text = text.replace(f"input {index + 1} outside its range", f"{label} outside 0 to 1")
        problems.append(text)
    return Case(
        title=f"{name}: {rock.description}\n{_describe(fill, rock)}",
        rock=rock,
        distributions=outputs,
        percentiles={quantity: each.percentiles() for quantity, each in outputs.items()},
        warnings=list(dict.fromkeys(problems)),
    )
