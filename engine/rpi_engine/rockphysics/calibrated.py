"""The calibrated rock physics of one facies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rpi_engine.rockphysics.fitting import log_prediction
from rpi_engine.rockphysics.minerals import mineral_moduli
from rpi_engine.rockphysics.pore_fluids import PoreFill
from rpi_engine.rockphysics.ranges import unchecked_ranges
from rpi_engine.rockphysics.substitution import substitute_fluid
from rpi_hooks import PROPERTIES, Array, Elastic, FaciesRockPhysics, RockPhysicsModel

# A little under √3 / 2, where the bulk modulus reaches zero.
HIGHEST_VS_OVER_VP = 0.8


@dataclass(frozen=True, kw_only=True)
class CalibratedFacies:
    """A facies' model with its fitted parameters, its fluids and its error.

    `calibrate_facies` makes it. It is an `rpi_hooks.FaciesRockPhysics`.

    Parameters
    ----------
    model : rpi_hooks.RockPhysicsModel
        The one that was chosen.
    parameters : mapping of str to float
        Their fitted values.
    fill : PoreFill
        The fluids with which the model was fitted.
    typical_saturation : float
        The median water saturation of the samples to which it was fitted.
    residual_covariance : numpy.ndarray
        Shape (3, 3): of ln(log / prediction) for Vp, Vs and density.
    summary : mapping
        What a result's summary says of the fit.
    substitute : PoreFill, optional
        The fluids that replace `fill`, in a facies that no well has seen.
    typical : mapping of str to float
        The median of each added property.
    uses : tuple of str
        The added properties that change the prediction.
    by_zone : mapping
        Where the logs differ between zones: a calibration for each group of zones, by their indices.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> prepared = rpi.prepare(rpi.load_study("rpi-demo/field/study.toml"))
    >>> shale, oil_sand, brine_sand = prepared.calibrated
    >>> print(oil_sand.predict(0.28, 0.1, 0.3, 2200).vp < brine_sand.predict(0.28, 0.1, 1.0, 2200).vp)
    True
    """

    model: RockPhysicsModel
    parameters: Mapping[str, float]
    fill: PoreFill
    typical_saturation: float
    residual_covariance: Array
    summary: Mapping[str, Any]
    substitute: PoreFill | None = None
    typical: Mapping[str, float] = field(default_factory=dict)
    uses: tuple[str, ...] = ()
    by_zone: Mapping[tuple[int, ...], "CalibratedFacies"] = field(default_factory=dict)

    def predict(
        self,
        porosity: Array,
        clay: Array,
        water_saturation: Array,
        depth: Array,
        properties: Mapping[str, Array] | None = None,
    ) -> Elastic:
        """Vp, Vs and density, which are NaN only where one of the first four is. The arguments broadcast.

        An added property that is left out, or NaN, takes its typical value. Samples outside the model's
        range get its stated treatment; calibration has counted those of the logs.
        """
        given = {name: values for name, values in (properties or {}).items() if name in self.uses}
        added = [np.nan_to_num(given.get(name, value), nan=value) for name, value in self.typical.items()]
        inputs = np.array(np.broadcast_arrays(porosity, clay, water_saturation, depth, *added), float)
        if (self.substitute or self.fill).hydrocarbon is None:
            inputs[2] = 1
        known = np.isfinite(inputs).all(axis=0)
        elastic = np.full((3, *known.shape), np.nan)
        if known.any():
            with unchecked_ranges():
                elastic[:, known] = self._predict(inputs[:, known])
        return Elastic(elastic[0], np.minimum(elastic[1], HIGHEST_VS_OVER_VP * elastic[0]), elastic[2])

    def _predict(self, inputs: Array) -> Elastic:
        (porosity, clay, water), depth = np.clip(inputs[:3], 0, 1), inputs[3]
        added = dict(zip(self.typical, inputs[4:], strict=True))
        # Substitution starts from the saturation that the logs saw, where even a regression is right.
        seen = water if self.substitute is None else np.full_like(water, self.typical_saturation)
        old = self.fill.rock(porosity, clay, seen, depth, added)
        elastic = Elastic(*np.exp(log_prediction(self.model, old, self.parameters)))
        if self.substitute is None:
            return elastic
        new = self.substitute.rock(porosity, clay, water, depth)
        return substitute_fluid(
            elastic,
            porosity,
            mineral_moduli(clay, self.parameters, added).bulk,
            (old.fluid_bulk_modulus, old.fluid_density),
            (new.fluid_bulk_modulus, new.fluid_density),
        )


def zone_physics(physics: FaciesRockPhysics) -> Mapping[tuple[int, ...], FaciesRockPhysics]:
    """The calibrations of groups of zones that a facies has, if any."""
    return getattr(physics, "by_zone", {})


def predict_columns(physics: FaciesRockPhysics, names: Sequence[str], values: Array, depth: Array) -> Elastic:
    """For `values` whose last axis holds the properties `names`, which begin with `PROPERTIES`."""
    porosity, clay, water, *rest = np.moveaxis(values, -1, 0)
    if not rest:
        return physics.predict(porosity, clay, water, depth)
    added = dict(zip(names[len(PROPERTIES) :], rest, strict=True))
    return physics.predict(porosity, clay, water, depth, added)
