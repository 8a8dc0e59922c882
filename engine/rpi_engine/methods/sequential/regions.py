"""What the wells and the attributes say of each region: its families, kernels and variogram."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rpi_engine.geostatistics.diagnostics import Continuity
from rpi_engine.geostatistics.experimental import (
    Experimental,
    relative_lateral_variogram,
    without_layer_means,
)
from rpi_engine.geostatistics.fitting import check_names, fit_model
from rpi_engine.geostatistics.zoning import Zoning
from rpi_engine.methods.sequential.kernels import (
    Bandwidths,
    Pairs,
    PropertyKernel,
    cross_validate,
    find_families,
)
from rpi_engine.methods.sequential.options import SequentialOptions
from rpi_engine.methods.sequential.secondary import Secondary
from rpi_engine.methods.sequential.tables import Table
from rpi_engine.priors.well_samples import WellSamples
from rpi_engine.seismic.impedances import typical_patch
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_hooks import PROPERTIES, Array, InputError, Problem

_FEWEST_CELLS = 8  # of log, at the seismic's sampling, that a kernel density can be made of
_LONGEST_LAG = 10  # seismic samples
_SECOND_ATTRIBUTE_GAIN = 0.01  # in held-out log probability


@dataclass(frozen=True)
class Region:
    name: str
    pairs: Pairs
    bandwidths: Bandwidths
    table: Table
    continuity: Continuity

    @property
    def summary(self) -> Mapping[str, Any]:
        members = [self.pairs.value[self.pairs.family == k] for k in np.unique(self.pairs.family)]
        return {
            "families": [
                {"share": v.size / self.pairs.value.size, "mean": float(v.mean()), "std": float(v.std())}
                for v in members
            ],
            "bandwidth": self.bandwidths.property,
            "attribute_bandwidth": self.bandwidths.attributes,
            "cube_bandwidth": self.bandwidths.cube,
            "variogram": self.continuity.summary,
        }


class Calibration:
    """`regions` are in the order of `zoning.regions`."""

    def __init__(self, problem: Problem, settings: SequentialOptions) -> None:
        self._problem, self._settings = problem, settings
        self.logs = _logs(problem, settings.property)
        self._step = problem.sample_interval / max(FINE_STEPS, settings.vertical_refinement)
        self.longest_lag = _LONGEST_LAG * problem.sample_interval
        self.samples = self.logs.evenly(self._step)
        self.values = self.samples.curves[settings.property]
        self.secondary = self._choose_attributes()
        self._cube, self._log, self._paired = self._attributes_at_wells(self.secondary)

        self.zoning = Zoning.of(problem, self.samples.zone[self._paired], self._step, settings.by_zone)
        check_names(settings.variograms, list(self.zoning.regions), "inversion.sequential.variograms")
        patch, lattice = typical_patch(problem)
        self._patch = lattice, patch.zone, without_layer_means(lattice, self.secondary.cubes(patch)[0])
        self.regions = [self._region(name, zone) for name, zone in self.zoning.regions.items()]

    @cached_property
    def _bounds(self) -> tuple[float, float]:
        low, high = self.values.min(), self.values.max()
        is_fraction = self._settings.property in PROPERTIES
        return (0.0 if low >= 0 else -np.inf), (max(high, 1.0) if is_fraction else np.inf)

    def _choose_attributes(self) -> Secondary:
        settings = self._settings
        secondary = Secondary(self._problem, settings.attributes, settings.attribute_error)
        if settings.attributes or len(secondary.names) == 1:
            return secondary
        cube, log, paired = self._attributes_at_wells(secondary)
        family, kernel = self._families(np.ones(paired.size, bool))
        pairs = Pairs(self.values, family, cube, log).take(paired)
        one, two = (
            cross_validate(
                pairs.first_attributes(n), kernel, settings.bandwidth, settings.attribute_bandwidth
            )[1]
            for n in (1, 2)
        )
        if two > one + _SECOND_ATTRIBUTE_GAIN:
            return secondary
        return Secondary(self._problem, secondary.names[:1], settings.attribute_error)

    def _attributes_at_wells(self, secondary: Secondary) -> tuple[Array, Array, Array]:
        """From the cubes and from the logs, and which samples have both."""
        cube, log = secondary.along(self.samples), secondary.logged(self.samples)
        live = np.isfinite(cube).all(axis=1)
        is_logged = np.isfinite(log[live]).sum(axis=0) >= 0.5 * live.sum()
        log = np.where(is_logged, log, cube)
        paired = np.asarray(live & np.isfinite(log).all(axis=1))
        if paired.sum() * self._step < _FEWEST_CELLS * self._problem.sample_interval:
            raise InputError(
                f"the wells have {self._settings.property} beside usable {' and '.join(secondary.names)} "
                f"for under {_FEWEST_CELLS} seismic samples of the window",
                "widen [window], and check that the traces at the wells are live and any impedance positive",
            )
        return cube, log, paired

    def _families(self, members: Array) -> tuple[Array, PropertyKernel]:
        values = self.values[members]
        independent = values.size * self._step / self._problem.sample_interval
        family = find_families(values, self._settings.families, independent, self._problem.rng(1))
        return family, PropertyKernel.of(values, family, self._bounds)

    def _region(self, name: str, zone: int | None) -> Region:
        """Of one zone, or of the whole window."""
        settings = self._settings
        members = np.full(self.values.size, True) if zone is None else self.samples.zone == zone
        values, cube = self.values[members], self._cube[members]
        family, kernel = self._families(members)
        pairs = Pairs(values, family, cube, self._log[members]).take(self._paired[members])
        widths, _ = cross_validate(pairs, kernel, settings.bandwidth, settings.attribute_bandwidth)
        masses = kernel.masses(values, family, widths.property)
        prior = np.array([masses[family == k].sum(axis=0) for k in range(family.max() + 1)]) / values.size
        table = Table.build(pairs, prior, kernel, widths, self.secondary.error)

        scores = np.full(members.size, np.nan)
        scores[members] = table.scores(values, cube if settings.kriging == "residuals" else cube * np.nan)
        vertical = self.samples.variogram(scores, self._step, self.longest_lag).over(float(np.nanvar(scores)))
        lattice, zones, attribute = self._patch
        lateral = relative_lateral_variogram(
            lattice, np.where((zones == zone) | (zone is None), attribute, np.nan)
        )
        model = fit_model(vertical, lateral, settings.variograms.get(name, settings.variogram))
        return Region(name, pairs, widths, table, Continuity(model, vertical, lateral))

    def logged_variogram(self) -> Experimental:
        return self.samples.variogram(self.values, self._step, self.longest_lag)


def _logs(problem: Problem, name: str) -> WellSamples:
    logs = WellSamples.of(problem.wells)
    present = [key for key, values in logs.curves.items() if np.isfinite(values).any() and key != "logged_vs"]
    if name not in present:
        raise InputError(
            f"no well that is not blind has '{name}' within the window and the survey",
            f'name it in a well: curves = {{ {name} = "MNEMONIC" }}; or simulate one of: {", ".join(present)}'
            if present
            else "check [window], and the wells' positions and check shots",
        )
    return logs.having(name)
