"""Measures the stacks' flaws on a bounded number of patches."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar

import numpy as np

from rpi_engine.priors.compaction import LONG_WINDOW
from rpi_engine.seismic.conditioning import absorption, alignment, balancing, denoising
from rpi_engine.seismic.conditioning.alignment import Delays, Gates
from rpi_engine.seismic.conditioning.balancing import Balance
from rpi_engine.seismic.conditioning.corrections import Corrections
from rpi_engine.seismic.conditioning.lattice import Lattice, NodeMap, Patches
from rpi_engine.seismic.conditioning.spectrum import Band
from rpi_engine.seismic.conditioning.surroundings import Surroundings, reach
from rpi_engine.seismic.observation import NoiseScale
from rpi_engine.threads import in_threads
from rpi_hooks import Array, Wavelet, Well
from rpi_plugin.formats import Seismic
from rpi_plugin.study import Study
from rpi_plugin.workflow.boreholes import trace_positions
from rpi_plugin.workflow.conditioned import ConditionedStacks
from rpi_plugin.workflow.conditioning_maps import read_maps, with_given_maps
from rpi_plugin.workflow.framing import Framing
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.tying import TiedSurvey

Measured = TypeVar("Measured")

_BAND_MARGIN = 100.0  # ms around the window
_BATCH_SAMPLES = 400_000  # of one stack
_GATHER_PARTS = 3  # into which each range of a gather is split, to be flattened
_LARGE_DELAY = 0.25  # periods
_ROUGH = 0.4  # of the window's energy: geology that a trace does not share with its neighbours
_NOISE_PATCHES, _NOISE_SIDE = 60, 12
_UNMEASURED_GAIN = 0.1  # the standard deviation of its logarithm, where no rock shows it


@dataclass(frozen=True)
class Flaws:
    """What was measured, whether or not it is taken out. None stands for what could not be, or was not."""

    delays: Delays | None = None
    balance: Balance | None = None
    quality: float | None = None  # Q; infinite if no absorption is found
    gain_error: float = 0.0  # see `Observation`


def condition(
    study: Study, inputs: Inputs, framing: Framing, live: tuple[Array, Array], journal: Journal
) -> tuple[ConditionedStacks, Flaws]:
    """`live` holds the indices of some live traces."""
    stacks, geometry, settings = inputs.stacks, inputs.geometry, study.conditioning
    assert stacks is not None
    sampler = _Sampler(stacks, framing, live)
    band, lattice, interval = sampler.band, sampler.lattice, geometry.sample_interval
    middle = (np.mean(framing.top + framing.base) / 2 - geometry.twt[0]) / interval
    corrections = Corrections(band, knot_step=sampler.gates.length, reference_time=float(middle))
    flaws, source, stack_of = Flaws(), stacks, np.arange(len(stacks.angles))

    parts, owners = stacks.split([_GATHER_PARTS if each.angles else 1 for each in study.seismic.stacks])
    if settings.align is True and owners.size > 1:
        held = np.array([_delay_of(known.wavelet) for known in inputs.known])[owners] / interval
        flaws = Flaws(delays := sampler.delays(parts, held))
        if delays.significant:
            corrections, source, stack_of = (
                replace(corrections, delay=lattice.map(delays.values)),
                parts,
                owners,
            )
            _review_delays(study, stack_of, delays, band, interval, journal)
    if True in (settings.balance, settings.bandwidth, settings.phase, settings.absorption):
        flaws = Flaws(flaws.delays, *sampler.balance_and_quality())
        corrections = _with_balance(corrections, flaws.balance, lattice, study)
    if settings.balance is True and framing.top.size > 1:
        flaws = replace(flaws, gain_error=flaws.balance.gain.left if flaws.balance else _UNMEASURED_GAIN)
    if (
        quality := flaws.quality if settings.absorption is True else settings.absorption
    ) and quality < np.inf:
        corrections = replace(corrections, quality=quality)
    corrections = with_given_maps(corrections, study, geometry, journal)
    return _with_noise(ConditionedStacks(source, stack_of, framing, corrections), study, journal), flaws


class _Sampler:
    """Reads the lattice's patches a batch at a time, and measures the smooth flaws on them."""

    def __init__(self, stacks: Seismic, framing: Framing, live: tuple[Array, Array]) -> None:
        self._stacks, self._framing, geometry = stacks, framing, stacks.geometry
        i, j = (index[:, None, None] for index in live)
        sizes = np.abs(stacks.read(i, j, framing.samples(geometry.twt)))
        self._unit = float(np.median(sizes[sizes > 0])) if (sizes > 0).any() else 1.0
        self.band = Band.of(self._read(stacks, i, j, _BAND_MARGIN))
        self.lattice = Lattice.over(framing.top.shape)
        self._places = np.column_stack([self.lattice.mean(each) for each in trace_positions(geometry)])
        self._window = float(np.mean(framing.base - framing.top)) / geometry.sample_interval
        self.gates = Gates.covering(self._window, self.band.period)

    def _read(self, source: Seismic, i: Array, j: Array, margin: float) -> Patches:
        framing, twt, interval = self._framing, source.geometry.twt, source.geometry.sample_interval
        samples = framing.samples(twt, margin)
        top, base = ((edge[i, j] - twt[samples.start]) / interval for edge in (framing.top, framing.base))
        return Patches.of(source.read(i, j, samples)[_by_angle(source)], top, base, self._unit)

    def _each_batch(self, source: Seismic, measure: Callable[[Patches], Measured]) -> list[Measured]:
        twt = source.geometry.twt
        margin = (reach(self.band.period) + self.band.period) * source.geometry.sample_interval
        batches = self.lattice.batches(_BATCH_SAMPLES // twt[self._framing.samples(twt, margin)].size)
        return list(
            in_threads(lambda each: measure(self._read(source, *self.lattice.traces(each), margin)), batches)
        )

    def delays(self, parts: Seismic, held: Array) -> Delays:
        """`held` are the delays in samples that the parts' given wavelets hold."""
        correlation = np.concatenate(
            self._each_batch(parts, lambda each: alignment.correlate(each, self.gates)), 1
        )
        order = _by_angle(parts)
        found = alignment.estimate_delays(correlation, self.gates, self._places, held[order])
        return replace(found, values=found.values[order.argsort()], errors=found.errors[order.argsort()])

    def balance_and_quality(self) -> tuple[Balance | None, float | None]:
        band = self.band

        def measure(patches: Patches) -> tuple[Surroundings, Array]:
            return Surroundings.of(patches, band), absorption.measure_frequency(
                patches, band, reach(band.period)
            )

        surroundings, frequencies = zip(*self._each_batch(self._stacks, measure), strict=True)
        if balance := balancing.estimate_balance(Surroundings.joined(surroundings), band, self._places):
            balance = replace(balance, log_gain=balance.log_gain[_by_angle(self._stacks).argsort()])
        return balance, absorption.estimate_quality(np.sum(frequencies, axis=0), band, self._window)


def _by_angle(source: Seismic) -> Array:
    return np.argsort(source.angles, kind="stable")


def with_noise_scale(
    stacks: ConditionedStacks, flaws: Flaws, tied: TiedSurvey, wells: Sequence[Well]
) -> ConditionedStacks:
    """Relate each trace's noise to that which the tie finds at the wells."""
    by_name = {well.name: well for well in wells}
    leading = [(by_name[name], tie.trace) for name, tie in tied.wells.items() if tie.estimated_wavelets]
    traces = [
        well.trace[np.nanargmin(np.abs(well.twt - own.twt[own.usable].mean()))] for well, own in leading
    ]
    i, j = np.divmod(traces, stacks.framing.top.shape[1])
    variance, signal_to_noise = tied.tie.noise.variance, tied.tie.signal_to_noise
    found, corrections = stacks.traces(i, j, stacks.noise_samples), stacks.corrections
    extra = np.broadcast_to(found.extra_noise, found.seismic.shape[:2]).mean(axis=1)
    given = np.ones(variance.size)
    if stacks.given_noise is not None:
        given = np.sqrt(np.mean((stacks.given_noise.at(i, j) / found.gain) ** 2, axis=1))
    left = np.zeros(variance.size)
    if flaws.balance is not None:
        taken = zip(
            flaws.balance.fits, (corrections.log_gain, corrections.tilt, corrections.phase), strict=True
        )
        left += sum(fit.error**2 for fit, applied in taken if fit and fit.significant and applied is not None)
    if flaws.delays is not None and flaws.delays.significant:
        errors = np.bincount(stacks.stack_of, flaws.delays.errors) / np.bincount(stacks.stack_of)
        left += (2 * np.pi * corrections.band.centre * errors) ** 2
    # The tie fits the mean of these errors at its wells and takes the rest for noise. Elsewhere that mean
    # is an error as well.
    return replace(
        stacks, noise_scale=NoiseScale(variance, extra, given, 2 * left * signal_to_noise / len(leading))
    )


def _review_delays(
    study: Study, stack_of: Array, delays: Delays, band: Band, interval: float, journal: Journal
) -> None:
    for index, stack in enumerate(study.seismic.stacks):
        if abs(late := delays.values[stack_of == index].mean()) > _LARGE_DELAY * band.period:
            journal.warn(
                f"The events of {stack.file.name} are {abs(late) * interval:.0f} ms "
                f"{'later' if late > 0 else 'earlier'} than the nearest angle's, and are moved onto them. "
                "That is much for moveout: check each stack's 'start_time'."
            )


def _delay_of(wavelet: Wavelet | None) -> float:
    """The ms at which a given wavelet has its energy."""
    return 0.0 if wavelet is None else float(np.average(wavelet.time, weights=wavelet.amplitude**2))


def _with_balance(
    corrections: Corrections, balance: Balance | None, lattice: Lattice, study: Study
) -> Corrections:
    if balance is None:
        return corrections

    def estimated(setting: object, values: Array) -> NodeMap | None:
        return lattice.map(values) if setting is True and values.any() else None

    return replace(
        corrections,
        log_gain=estimated(study.conditioning.balance, balance.log_gain),
        tilt=estimated(study.conditioning.bandwidth, balance.tilt.applied),
        phase=estimated(study.conditioning.phase, balance.phase.applied) if balance.phase else None,
    )


def declines_neighbours(study: Study) -> bool:
    """Released as an option of the method that was the first to read neighbours."""
    inversion = study.inversion
    return inversion.method == "learned" and inversion.options.get("learned", {}).get("neighbours") is False


def _with_noise(stacks: ConditionedStacks, study: Study, journal: Journal) -> ConditionedStacks:
    settings, geometry = study.conditioning, stacks.source.geometry
    stacks = replace(
        stacks,
        suppresses=settings.denoise and not declines_neighbours(study),
        measures=settings.noise_level is True,
    )
    if isinstance(settings.noise_level, list):
        given = read_maps(study, "noise_level", geometry, journal, (1e-12, 1e12))
        stacks = replace(stacks, given_noise=NodeMap.of_traces(given))
    if not (stacks.suppresses or stacks.measures):
        return stacks
    period, samples = stacks.corrections.band.period, stacks.noise_samples
    lattice = Lattice.over(stacks.framing.top.shape, _NOISE_SIDE)
    order = np.random.default_rng(0).permutation(lattice.size)
    size = max(_BATCH_SAMPLES // (geometry.twt[samples].size * lattice.patch_traces), 1)

    def measure(first: int) -> denoising.Measured:
        i, j = lattice.traces(order[first : first + size])
        with np.errstate(over="ignore", invalid="ignore"):
            return denoising.measure_noise(*stacks.layered(i[:, :, 0], j[:, 0], samples)[1:], period)

    # Dead patches do not count, so more batches may be needed than the least.
    firsts, least, measured = range(0, order.size, size), -(-_NOISE_PATCHES // size), []
    for batch in chain(in_threads(measure, firsts[:least]), map(measure, firsts[least:])):
        measured.append(batch)
        if sum(len(each.quiet) for each in measured) >= _NOISE_PATCHES:
            break
    joined = denoising.Measured(*map(np.concatenate, zip(*measured, strict=True)))
    denoiser = denoising.Denoiser.fit(joined, period)
    is_long = np.nanmax(stacks.framing.base - stacks.framing.top) > LONG_WINDOW
    if is_long and denoiser is not None and denoiser.geology_share > _ROUGH:
        # Weak reflections would go with the noise: a gain that changes with time, which no wavelet holds.
        stacks = replace(stacks, suppresses=False)
    # Where the patches leave gaps, noise may lie in those.
    is_even = (
        denoiser is not None and denoiser.is_even and len(measured) * size >= lattice.size and lattice.covers
    )
    return replace(stacks, denoiser=denoiser, measures=stacks.measures and not is_even)
