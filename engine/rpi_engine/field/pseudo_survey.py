"""Pseudo-wells at the survey's own sample of traces, and their seismic under uncertain wavelets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import ndtri

from rpi_engine.compiled import compiled
from rpi_engine.field.prior import FieldPrior
from rpi_engine.grid.cutting import Slabs
from rpi_engine.grid.places import Places
from rpi_engine.priors.background import smoothing_length
from rpi_engine.priors.rock_library import RockLibrary
from rpi_engine.priors.uncertainty import ParameterUncertainty
from rpi_engine.seismic.forward import ForwardOperator
from rpi_engine.seismic.upscaling import FINE_STEPS, cell_means
from rpi_engine.seismic.wavelets import mean_dominant_frequency
from rpi_hooks import Array, Problem

_CENTRE = FINE_STEPS // 2  # the fine sample that lies at its cell's own time
_PICK_ERRORS = ndtri((np.arange(7) + 0.5) / 7)  # equally likely values, in standard deviations
_FEWEST_SITES = 400  # segments to stand pseudo-wells at, where the sample has that many
_STACK_SHARE = 0.5  # a stack's own error of wavelet, over the one that all share
_RATIO_SHARE = 0.5  # the relative error of Vs/Vp in the reflectivity, over that of the wavelet


@dataclass(frozen=True)
class Trend:
    """The prior's own low-frequency model: what the background would be, had pseudo-wells made it."""

    ages: Array  # evenly spaced
    logs: Array  # (3, ages)

    def at(self, age: Array) -> Array:
        """(3, ...), from the nearest of the ages, which are far closer than the trend is smooth."""
        index = ((age - self.ages[0]) / (self.ages[1] - self.ages[0]) + 0.5).astype(np.intp)
        return np.asarray(self.logs.take(index, axis=1, mode="clip"))


@dataclass(frozen=True)
class Drawn:
    """Pseudo-wells over their slabs and margins."""

    site: Array  # (wells,): which of the sample's traces each stands at
    classes: Array  # (wells, cells): the rock at each cell's own time
    logs: Array  # (wells, fine samples, 3)
    draw: Array  # (wells,): of the survey-wide unknowns
    errors: Mapping[str, Array]  # (wells, ...): the standard normal numbers behind each well's own errors


class PseudoSurvey:
    def __init__(
        self,
        problem: Problem,
        slabs: Slabs,
        prior: FieldPrior,
        library: RockLibrary,
        uncertainty: ParameterUncertainty,
    ) -> None:
        self._problem, self._slabs, self._prior = problem, slabs, prior
        self._library, self._uncertainty = library, uncertainty
        sample = problem.sample
        self.places = Places.of(sample, slabs, max(sample.trace.size, _FEWEST_SITES))
        cut = self.places.cut
        self.window, zone, age = (
            cut.take(cube, slabs.margin) for cube in (sample.window, sample.zone, sample.age)
        )
        self._sites = prior.sites(sample, cut, slabs.margin)
        shifts = _PICK_ERRORS * uncertainty.horizons / problem.sample_interval
        self._regimes = np.array([self._fine_regimes(zone, age, shift) for shift in shifts])
        self.trend = self._fit_trend(age)
        self.background = self.trend.at(age).transpose(1, 0, 2)  # (sites, 3, cells)

        self._operator = ForwardOperator.of(problem, Slabs(cut.samples, slabs.margin), cut.first, FINE_STEPS)
        middle = mean_dominant_frequency(problem.wavelets)
        self._slope = np.clip(2 * (self._operator.frequency / middle - 1), -2, 2).astype(np.float32)

    def _fine_regimes(self, zone: Array, age: Array, shift: float) -> Array:
        """(sites, fine samples), with the horizons raised by `shift` cells and the contacts in place."""
        problem, regimes, count = self._problem, self._prior.regimes, age.shape[1]
        position = (np.arange(count * FINE_STEPS) - _CENTRE) / FINE_STEPS
        above = np.clip(np.floor(position + shift).astype(int), 0, count - 2)
        fine_age = age[:, above] + np.diff(age)[:, above] * (position + shift - above)
        upper, lower = zone[:, above], zone[:, above + 1]
        fine_zone = np.where(fine_age >= regimes.first_age[lower], lower, upper)
        twt = (
            problem.twt[self.places.cells[:, :1]] + (position - self._slabs.margin) * problem.sample_interval
        )
        return regimes.of(fine_zone, fine_age, twt)

    def _fit_trend(self, age: Array) -> Trend:
        step = self._problem.sample_interval
        proportions = self._library.types.proportions(
            self._prior.regimes, self._prior.wells.chain.proportions
        )
        means = proportions @ self._library.logs.mean(axis=(1, 2), dtype=float)
        expected = means.T[:, self._regimes[len(self._regimes) // 2, :, _CENTRE::FINE_STEPS]]
        ages = np.arange(age.min() - step, age.max() + step, step / FINE_STEPS)
        curves = np.array([cell_means(age.ravel(), curve.ravel(), ages) for curve in expected])
        seen = np.isfinite(curves[0])
        curves = np.array([np.interp(ages, ages[seen], curve[seen]) for curve in curves])
        width = smoothing_length(self._problem.background_high_cut) / step * FINE_STEPS
        return Trend(ages, gaussian_filter1d(curves, width, mode="nearest").astype(np.float32))

    def draw(self, wells: int, rng: np.random.Generator) -> Drawn:
        uncertainty, library = self._uncertainty, self._library
        (rocks, bands, length), facies_count = library.classes.shape, len(self._problem.facies)
        site = rng.integers(len(self.window), size=wells)
        regimes = self._regimes[rng.integers(len(self._regimes), size=wells), site]
        shapes = {
            "proportions": (facies_count,),
            "rock": (rocks, 3),
            "lithology": (facies_count, 3),
            "wavelet": (4, 1 + len(self._operator.stacks)),
            "vs_over_vp": (1,),
        }
        errors = {name: rng.standard_normal((wells, *shape)) for name, shape in shapes.items()}
        tilt = errors["proportions"] * uncertainty.proportions
        facies, draw = self._prior.simulate(regimes, self._sites.only(site), tilt, rng)
        band = (rng.integers(bands, size=(wells, 1)) + 0.5) / bands
        if self._slabs.offsets.size > 1:  # a segment of a long window has the rock of its own depth
            band = (self.places.cut.first[site, None] + band * self._slabs.segment) / self._problem.twt.size
        rows = np.arange(rocks) * bands + (band * bands).astype(int)
        starts = rows * length + rng.integers(length - regimes.shape[1], size=rows.shape)
        factors = uncertainty.rock[library.types.facies]
        offsets = np.einsum("rij,wrj->wri", factors, errors["rock"])
        if uncertainty.lithology is not None:
            wet = self._prior.unknowns.wet_facies[library.types.facies]
            offsets += np.einsum("rij,wrj->wri", uncertainty.lithology[wet], errors["lithology"][:, wet])
        logs, classes = _fill(
            (library.types.by_regime(self._prior.regimes), regimes, facies),
            starts,
            offsets.astype(np.float32),
            library.logs.reshape(-1, 3),
            library.classes.ravel(),
        )
        return Drawn(site, classes[:, _CENTRE::FINE_STEPS], logs.transpose(1, 2, 0), draw, errors)

    def departures(self, drawn: Drawn) -> Array:
        """(wells, 3, cells): the cells' mean logarithms less the trend."""
        means = drawn.logs.reshape(len(drawn.site), -1, FINE_STEPS, 3).mean(axis=2)
        return np.asarray(means.transpose(0, 2, 1) - self.background[drawn.site])

    def stacks(self, drawn: Drawn) -> Array:
        """(wells, stacks, samples) without noise, each well with errors of its own in the wavelets."""
        operator, spread = self._operator, self._uncertainty.wavelet
        ratio = np.broadcast_to(operator.vs_over_vp, (len(self.window), operator.cells - 1))[drawn.site]
        ratio = ratio * np.exp(_RATIO_SHARE * spread * drawn.errors["vs_over_vp"])
        obliquity = operator.obliquity
        obliquity = obliquity[drawn.site] if isinstance(obliquity, np.ndarray) else obliquity
        reflectivity = replace(operator, vs_over_vp=ratio, obliquity=obliquity).reflectivity(
            drawn.logs.transpose(2, 0, 1)
        )
        errors = drawn.errors["wavelet"].swapaxes(0, 1)[..., None]
        errors = errors[:, :, :1] + _STACK_SHARE * errors[:, :, 1:]
        gain, tilt, phase, delay = (spread * errors).astype(np.float32).swapaxes(1, 2)
        turn = phase + delay * self._slope
        distortion = np.exp(gain + tilt * self._slope) * (np.cos(turn) + 1j * np.sin(turn))
        return operator.convolve(reflectivity, distortion).swapaxes(0, 1)


@compiled
def _fill(
    rock: tuple[Array, Array, Array], starts: Array, offsets: Array, logs: Array, classes: Array
) -> tuple[Array, Array]:
    """Cut each well's rock from the library, at a start of its own for each kind.

    `rock` is its kind by regime and facies, and the regimes and facies (wells, samples).
    """
    kinds, regimes, facies = rock
    wells, samples = regimes.shape
    filled_logs, filled_classes = (
        np.empty((3, wells, samples), np.float32),
        np.empty((wells, samples), np.int16),
    )
    for well in range(wells):
        for sample in range(samples):
            kind = kinds[np.uint64(regimes[well, sample]), np.uint64(facies[well, sample])]
            source = np.uint64(starts[well, np.uint64(kind)] + sample)
            filled_classes[well, sample] = classes[source]
            for curve in range(3):
                filled_logs[curve, well, sample] = logs[source, curve] + offsets[well, np.uint64(kind), curve]
    return filled_logs, filled_classes
