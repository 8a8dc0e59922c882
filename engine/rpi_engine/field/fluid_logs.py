"""What the wells say of the fluids: which facies are one rock with different fluids, and where each lies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter
from scipy.special import logsumexp

from rpi_engine.seismic.upscaling import sample_spans
from rpi_hooks import FLUIDS, Array, Problem, Well

_SHALE_CLAY = 0.35  # the mean clay above which a facies is no reservoir, in a study without hydrocarbon
_BED = 1.0  # m of log that count as one observation of the fluid
# Before the logs are counted: the share of wet rock above a contact, and of hydrocarbon below it.
_WET_ABOVE, _CHARGED_BELOW, _PRIOR_METRES = 0.03, 0.002, 10.0
_MISLABELLED = 0.01  # the least chance of any label in any leg
_DEPTH_ERRORS = ((1.0, 0.7), (4.0, 0.3))  # m, and their chances: of a contact as one well finds it


@dataclass(frozen=True)
class FluidLog:
    """A well's samples of the rock that can hold hydrocarbon, from the top down."""

    well: Well
    samples: Array  # indices into the well's arrays
    facies: Array
    metres: Array  # the thickness of each

    @property
    def depth(self) -> Array:
        return np.asarray(self.well.depth[self.samples])

    @property
    def age(self) -> Array:
        return np.asarray(self.well.age[self.samples])

    @property
    def compartment(self) -> Array:
        known = self.well.compartment
        return known[self.samples] if known.size else np.zeros(self.samples.size, int)

    def only(self, kept: Array) -> "FluidLog":
        return FluidLog(self.well, self.samples[kept], self.facies[kept], self.metres[kept])


@dataclass(frozen=True)
class Fluids:
    """The arrays are those of `SurveyUnknowns`."""

    wet_facies: Array
    is_reservoir: Array
    split: Array
    leg: Array  # (facies,): index into `FLUIDS`
    logs: Sequence[FluidLog]

    @classmethod
    def of(cls, problem: Problem, *, with_contacts: bool = True) -> "Fluids":
        own = np.arange(len(problem.facies))
        wet = _wet_facies(problem) if with_contacts else own
        leg = np.array([FLUIDS.index(each.fluid) for each in problem.facies], int)
        reservoir = np.isin(wet, wet[leg < 2]) if (leg < 2).any() else _clean(problem)
        logs = [_fluid_log(well, problem, wet, leg) for well in problem.wells if well.has_time]
        logs = [log for log in logs if log.samples.size]
        fluids = cls(wet, reservoir, _split(np.zeros((3, own.size)), wet, leg), leg, logs)
        for _ in range(2):
            fluids = cls(wet, reservoir, _split(fluids._counts(), wet, leg), leg, logs)
        return fluids

    @property
    def hydrocarbons(self) -> list[int]:
        """The legs, besides brine, that the contacts bound."""
        return list(np.unique(self.leg[self.wet_facies != np.arange(self.leg.size)]).tolist())

    def _gains(self, log: FluidLog) -> tuple[Array, Array]:
        """Depths between the samples, and (2, depths): the log likelihood of each contact lying there."""
        order = np.argsort(log.depth, kind="stable")
        fit = np.log(np.maximum(self.split, _MISLABELLED))[:, log.facies[order]] * log.metres[order] / _BED
        depth = log.depth[order]
        between = np.concatenate([[depth[0] - 0.1], depth + log.metres[order] / 2])
        return np.maximum.accumulate(between), np.pad(
            np.cumsum(-np.diff(fit, axis=0), axis=1), ((0, 0), (1, 0))
        )

    def log_likelihood(self, log: FluidLog, gas: Array, water: Array) -> Array:
        """Of pairs of contacts, against that of a dry compartment."""
        total = np.zeros(water.shape)
        if log.samples.size:
            depths, gains = self._gains(log)
            offsets = np.linspace(-12, 12, 49)
            chances = sum(p / sd * np.exp(-0.5 * (offsets / sd) ** 2) for sd, p in _DEPTH_ERRORS)
            for contact, gain in zip((gas, water), gains, strict=True):
                levels, index = np.unique(contact, return_inverse=True)
                near = np.interp(levels[:, None] + offsets, depths, gain)
                total += logsumexp(near, axis=1, b=chances / np.sum(chances))[index]
        return total

    def best_contacts(self, log: FluidLog) -> tuple[Array, float]:
        """The gas and water contacts that fit one log best, and their log likelihood."""
        if not log.samples.size:
            return np.full(2, -np.inf), 0.0
        depths, gains = self._gains(log)
        water = int(np.argmax(np.maximum.accumulate(gains[0]) + gains[1]))
        gas = int(np.argmax(gains[0, : water + 1]))
        return np.where([gas, water], depths[[gas, water]], -np.inf), float(gains[0, gas] + gains[1, water])

    def _counts(self) -> Array:
        """(3, facies): the metres of each in each leg, with contacts of its own for each well and zone."""
        counts = np.zeros(self.split.shape)
        for whole in self.logs:
            place = whole.compartment.astype(int) * 2**16 + whole.well.zone[whole.samples]
            for log in (whole.only(place == each) for each in np.unique(place)):
                legs = np.searchsorted(self.best_contacts(log)[0], log.depth)
                np.add.at(counts, (legs, log.facies), log.metres)
        return counts


def _wet_facies(problem: Problem) -> Array:
    """A hydrocarbon facies becomes the brine facies that it is `like`, or whose rules its rock would meet."""
    facies, names = problem.facies, [each.name for each in problem.facies]
    brines = [index for index, each in enumerate(facies) if not each.is_hydrocarbon]
    wet = np.arange(len(facies))
    for index in sorted(set(wet.tolist()) - set(brines), key=lambda index: facies[index].like is not None):
        each = facies[index]
        if each.like is not None:
            parent = names.index(each.like)
            wet[index] = wet[parent] if wet[parent] in brines else index
        elif made := [brine for brine in brines if facies[brine].like == each.name]:
            wet[index] = made[0]
        else:
            votes = sum(_votes(problem, well, index, brines) for well in problem.wells)
            wet[index] = np.argmax(votes) if np.any(votes) else index
    return wet


def _votes(problem: Problem, well: Well, index: int, brines: Sequence[int]) -> Array:
    """(facies,): how many of a well's samples of one facies each brine facies would take, were they wet."""
    own, votes = well.facies == index, np.zeros(len(problem.facies))
    curves = {name: well.curves[name][own] for name in problem.property_names}
    curves["water_saturation"], left = np.ones(own.sum()), np.ones(own.sum(), bool)
    for brine in brines:
        each = problem.facies[brine]
        if each.like is None:
            taken = (
                left & each.matches(curves) & np.append(each.allowed_in(problem.zones), True)[well.zone[own]]
            )
            votes[brine], left = taken.sum(), left & ~taken
    return votes


def _clean(problem: Problem) -> Array:
    """The facies with little clay, unless that is all of them."""
    labels = np.concatenate([well.facies for well in problem.wells])
    clay = np.concatenate([well.curves["clay"] for well in problem.wells])
    means = [clay[labels == index].mean() if index in labels else 1.0 for index in range(len(problem.facies))]
    clean = np.array(means) < _SHALE_CLAY
    return clean & ~clean.all()


def _fluid_log(well: Well, problem: Problem, wet: Array, leg: Array) -> FluidLog:
    placed = well.in_window & (well.facies >= 0) & np.isfinite(well.twt + well.depth + well.age)
    telling = np.zeros(placed.size, bool)
    for index in np.flatnonzero(wet != np.arange(wet.size)).tolist():
        each = problem.facies[index]
        # Where a rule keeps the hydrocarbon out, brine says nothing of the contact.
        allowed = each.allowed_in(problem.zones)[well.zone] & each.matches(
            {"twt": well.twt, "depth": well.depth}
        )
        telling |= placed & allowed & (wet[well.facies] == wet[index])
    samples = np.flatnonzero(telling)
    if samples.size < 2:
        return FluidLog(well, samples[:0], samples[:0], np.zeros(0))
    along = sample_spans(well.measured_depth)
    # A level hole has no thickness, yet it shows the fluid at its depth.
    metres = np.clip(np.abs(np.nan_to_num(np.gradient(well.depth))), 0.05 * along, along)[samples]
    facies = well.facies[samples]
    # Noise on the saturation log gives lone samples the wrong fluid.
    usual = median_filter(leg[facies], int(_BED / max(np.median(along), 0.01)) | 1, mode="nearest")
    return FluidLog(well, samples, facies, metres).only(usual == leg[facies])


def _split(counts: Array, wet: Array, leg: Array) -> Array:
    """Gas and oil legs have one share of wet rock, so that brine says nothing of the contact between them."""
    split = np.ones((3, wet.size))
    for brine in np.unique(wet[wet != np.arange(wet.size)]):
        charged = (wet == brine) & (leg < 2)
        above, below = counts[:2, wet == brine].sum(), counts[2, wet == brine].sum()
        wet_above = (counts[:2, brine].sum() + _PRIOR_METRES * _WET_ABOVE) / (above + _PRIOR_METRES)
        # However clean the wells are, the survey may hold a pocket that no compartment describes.
        charged_below = max(counts[2, charged].sum() / (below + _PRIOR_METRES), _CHARGED_BELOW)
        split[:, brine] = wet_above, wet_above, 1 - charged_below
        for index in range(3):
            # Rock with no facies for this leg's hydrocarbon takes the ones that it has.
            own = (leg[charged] == index) | (index not in leg[charged])
            metres = (counts[:, charged].sum(axis=0) + 1) * own
            shares = np.maximum(metres / metres.sum(), _CHARGED_BELOW)
            split[index, charged] = (1 - split[index, brine]) * shares / shares.sum()
    return split
