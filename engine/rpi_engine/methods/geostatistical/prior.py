"""What the wells say of the rock: joint distributions in each stratum, and variograms in each region."""

from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from rpi_engine.field.prior import FieldPrior
from rpi_engine.field.unknowns import unknowns_of
from rpi_engine.geostatistics.diagnostics import Continuity
from rpi_engine.geostatistics.direct import Histograms
from rpi_engine.geostatistics.experimental import (
    Experimental,
    relative_lateral_variogram,
    without_layer_means,
)
from rpi_engine.geostatistics.fitting import check_names, fit_model
from rpi_engine.geostatistics.zoning import FEWEST_CELLS, Zoning
from rpi_engine.methods.geostatistical.options import GeostatisticalOptions
from rpi_engine.methods.geostatistical.strata import Mixer, Places, SurveyStrata
from rpi_engine.priors.facies import fit_facies_prior
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.priors.labelling import zones_allowing
from rpi_engine.priors.well_samples import WellSamples
from rpi_engine.seismic.impedances import ImpedanceInversion, typical_patch
from rpi_engine.seismic.upscaling import FINE_STEPS
from rpi_hooks import Array, Block, InputError, Problem

_LONGEST_LAG = 10  # seismic samples


class Prior:
    """A part is the cells of a region in which the rules of time and of zone allow the same facies.

    With the wells' proportions each part is one stratum. With the survey's, `SurveyStrata` divides it.
    """

    def __init__(self, problem: Problem, settings: GeostatisticalOptions) -> None:
        self._problem, self.names = problem, settings.simulated
        self._step = problem.sample_interval / FINE_STEPS
        self.logs = WellSamples.of(problem.wells)
        self.samples = self.logs.having(*self.names).evenly(self._step)
        if len(self.samples) < FEWEST_CELLS * FINE_STEPS:
            raise InputError(
                f"the wells have {', '.join(self.names)} together for under {FEWEST_CELLS} seismic samples "
                "of the window",
                "widen [window], and check the wells' check shots and their 'curves'",
            )
        self.values = self.columns(self.samples)
        self.zoning = Zoning.of(problem, self.samples.zone, self._step, settings.by_zone)
        allowed = np.column_stack([facies.matches({"twt": problem.twt}) for facies in problem.facies])
        allowed[~allowed.any(axis=1)] = True
        both = zones_allowing(problem.facies, problem.zones)[:, None] & allowed
        both |= ~both.any(axis=2, keepdims=True)  # outside the window
        self.allowed, interval = np.unique(np.concatenate(both), axis=0, return_inverse=True)
        self._interval = interval.reshape(both.shape[:2])

        members = [(self.samples.zone == zone) | (zone is None) for zone in self.zoning.regions.values()]
        self._survey: tuple[FieldPrior, SurveyStrata] | None = None
        if settings.follows_survey:
            strata = self._mix(members, max(settings.members, problem.realizations))
        else:
            strata = [
                self._stratum(inside, interval) for inside in members for interval in range(len(self.allowed))
            ]
        self.histograms = [Histograms.fit(strata, column) for column in range(len(self.names))]
        self.continuity = self._variograms(settings, members)

    def columns(self, samples: WellSamples) -> Array:
        return np.column_stack([samples.curves[name] for name in self.names])

    def interval(self, zone: Array, twt: Array) -> Array:
        """Which row of `allowed` holds in these zones at these times."""
        index = np.rint((twt - self._problem.twt[0]) / self._problem.sample_interval).astype(int)
        return np.asarray(self._interval[zone, np.clip(index, 0, self._problem.twt.size - 1)], np.int16)

    def strata(self, wells: WellSamples, block: Block | None = None) -> Callable[[int], Array]:
        """Gives a member's strata (points,): of any block's window, and then of these samples."""
        part = self._part(wells.zone, wells.twt)
        if block is not None:
            part = np.append(self._part_of_window(block), part)
        if self._survey is None:
            return partial(_whatever_the_member, part)
        shared, strata = self._survey
        places = Places.of_wells(shared, wells)
        if block is not None:
            places = Places(*map(np.append, Places.of_block(shared, block), places))
        return partial(strata.of, part, places)

    def _part(self, zone: Array, twt: Array) -> Array:
        return np.asarray(self.zoning.of_zone[zone] * len(self.allowed) + self.interval(zone, twt), np.int16)

    def _part_of_window(self, block: Block) -> Array:
        return self._part(block.zone[block.window], self._problem.twt[np.nonzero(block.window)[-1]])

    def _mix(self, regions: list[Array], members: int) -> list[Array]:
        problem = self._problem
        shared = FieldPrior(fit_facies_prior(problem, fine_logs(problem)), unknowns_of(problem))
        mixer = Mixer(shared, self.values, self.samples.facies, self.names.index("water_saturation"))
        parts, sample = list(product(regions, self.allowed)), problem.sample
        strata, samples = mixer.strata(
            Places.of_block(shared, sample), self._part_of_window(sample), parts, members
        )
        self._survey = shared, strata
        return samples

    def logged_variogram(self, values: Array) -> Experimental:
        """Of a value for each of `samples`."""
        return self.samples.variogram(values, self._step, _LONGEST_LAG * self._problem.sample_interval)

    def _stratum(self, members: Array, interval: int) -> Array:
        """Its own well samples if they are enough, and else the region's, as they would be there."""
        in_interval = members & (self.interval(self.samples.zone, self.samples.twt) == interval)
        chosen = in_interval if in_interval.sum() >= FEWEST_CELLS * FINE_STEPS else members
        values, facies = self.values[chosen], self.samples.facies[chosen]
        barred = (facies >= 0) & ~self.allowed[interval, facies]
        if "water_saturation" in self.names:
            is_hydrocarbon = np.array([each.is_hydrocarbon for each in self._problem.facies])
            flooded = barred & is_hydrocarbon[facies]
            values[flooded, self.names.index("water_saturation")] = 1
            barred &= ~flooded
        return np.asarray(values if barred.all() else values[~barred])

    def _variograms(self, settings: GeostatisticalOptions, members: list[Array]) -> list[list[Continuity]]:
        """By property and region. Lateral continuity is that of the inverted impedance."""
        regions, stated = self.zoning.regions, settings.variograms
        known = [*regions, *self.names, *(f"{region}/{name}" for region in regions for name in self.names)]
        check_names(stated, known, "inversion.geostatistical.variograms")
        patch, lattice = typical_patch(self._problem)
        impedance = without_layer_means(lattice, ImpedanceInversion(self._problem).log_impedances(patch)[0])
        continuity: list[list[Continuity]] = [[] for _ in self.names]
        stratum = self.strata(self.samples)(0)
        for (region, zone), in_region in zip(regions.items(), members, strict=True):
            here = np.where((patch.zone == zone) | (zone is None), impedance, np.nan)
            lateral = relative_lateral_variogram(lattice, here)
            for column, name in enumerate(self.names):
                departures = np.where(
                    in_region, self.histograms[column].departures(self.values, stratum, column), np.nan
                )
                vertical = self.logged_variogram(departures).over(float(np.nanvar(departures)))
                keys = [key for key in (f"{region}/{name}", name, region) if key in stated]
                choice = stated[keys[0]] if keys else settings.variogram
                # A Gaussian structure's negative weights would krige beyond the ends of the histogram.
                model = fit_model(vertical, lateral, choice, ("exponential", "spherical"))
                continuity[column].append(Continuity(model, vertical, lateral))
        return continuity


def _whatever_the_member(strata: Array, member: int) -> Array:
    return strata
