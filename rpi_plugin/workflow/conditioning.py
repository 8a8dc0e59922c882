"""Measures the stacks' flaws on a bounded number of patches, or reads them from the user's maps."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rpi_engine.seismic.conditioning import absorption, alignment, balancing, denoising
from rpi_engine.seismic.conditioning.alignment import Delays, Gates
from rpi_engine.seismic.conditioning.balancing import Balance
from rpi_engine.seismic.conditioning.corrections import Corrections
from rpi_engine.seismic.conditioning.lattice import Lattice, NodeMap, Patches
from rpi_engine.seismic.conditioning.spectrum import Band
from rpi_engine.seismic.conditioning.surroundings import Surroundings, reach
from rpi_engine.seismic.observation import NoiseScale
from rpi_hooks import Array, InputError, Wavelet, Well
from rpi_plugin.formats import Geometry, Seismic, read_map
from rpi_plugin.study import Study
from rpi_plugin.study.files import MapFile
from rpi_plugin.workflow.boreholes import trace_positions
from rpi_plugin.workflow.conditioned import ConditionedStacks
from rpi_plugin.workflow.framing import Framing
from rpi_plugin.workflow.inputs import Inputs
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.tying import TiedSurvey

_BAND_MARGIN = 100.0  # ms around the window
_BATCH_SAMPLES = 400_000  # of one stack
_GATHER_PARTS = 3  # into which each range of a gather is split, to be flattened
_LARGE_DELAY = 0.25  # periods
_NOISE_PATCHES, _NOISE_SIDE = 60, 12
_UNMEASURED_GAIN = 0.1  # the standard deviation of its logarithm, where no rock shows it


@dataclass(frozen=True)
class Flaws:
    """What was measured, whether or not it is taken out. None stands for what could not be, or was not."""

    delays: Delays | None
    balance: Balance | None
    shows_absorption: bool  # whether the traces are long enough to
    gain_error: float  # see `Observation`
    gain_range: float


def condition(
    study: Study, inputs: Inputs, framing: Framing, live: tuple[Array, Array], journal: Journal
) -> tuple[ConditionedStacks, Flaws]:
    """`live` holds the indices of some live traces."""
    stacks, geometry, settings = inputs.stacks, inputs.geometry, study.conditioning
    assert stacks is not None
    band = Band.of(_read(stacks, framing, live[0][:, None, None], live[1][:, None, None], _BAND_MARGIN))
    lattice, count = Lattice.over(framing.top.shape), len(stacks.angles)
    x, y = trace_positions(geometry)
    places = np.column_stack([lattice.mean(x), lattice.mean(y)])
    window = float(np.mean(framing.base - framing.top)) / geometry.sample_interval
    gates = Gates.covering(window, band.period)

    gathers = [
        _GATHER_PARTS if stack.angles and settings.align is True else 1 for stack in study.seismic.stacks
    ]
    parts, stack_of = stacks.split(gathers)
    by_angle = np.argsort(stacks.angles[stack_of], kind="stable")
    aligns = settings.align is True and stack_of.size > 1
    balances = True in (settings.balance, settings.bandwidth, settings.phase)
    correlations, surroundings, frequencies = [], [], []
    margin = (reach(band.period) + band.period) * geometry.sample_interval
    length = geometry.twt[framing.samples(geometry.twt, margin)].size
    for batch in (
        lattice.batches(_BATCH_SAMPLES // length) if aligns or balances or settings.absorption else ()
    ):
        patches = _read(stacks, framing, *lattice.traces(batch), margin)
        if aligns:
            own = patches if stack_of.size == count else _read(parts, framing, *lattice.traces(batch), margin)
            correlations.append(alignment.correlate(replace(own, seismic=own.seismic[by_angle]), gates))
        patches = replace(patches, seismic=patches.seismic[np.argsort(stacks.angles)])
        surroundings.append(Surroundings.of(patches, band))
        frequencies.append(absorption.measure_frequency(patches, band, reach(band.period)))

    delays, balance = None, None
    if aligns:
        expected = np.array([_delay_of(known.wavelet) for known in inputs.known])[stack_of[by_angle]]
        joined = np.concatenate(correlations, axis=1)
        delays = alignment.estimate_delays(joined, gates, places, expected / geometry.sample_interval)
        delays = replace(
            delays, values=delays.values[np.argsort(by_angle)], errors=delays.errors[np.argsort(by_angle)]
        )
    if balances and (balance := balancing.estimate_balance(Surroundings.joined(surroundings), band, places)):
        balance = replace(balance, log_gain=balance.log_gain[np.argsort(np.argsort(stacks.angles))])
    quality = None if isinstance(settings.absorption, bool) else settings.absorption
    if settings.absorption is True:
        quality = absorption.estimate_quality(np.sum(frequencies, axis=0), band, window)

    middle = (np.mean(framing.top + framing.base) / 2 - geometry.twt[0]) / geometry.sample_interval
    corrections = Corrections(
        band,
        knot_step=gates.length,
        quality=None if quality == np.inf else quality,
        reference_time=float(middle),
    )
    if delays is not None and delays.significant:
        corrections = replace(corrections, delay=lattice.map(delays.values))
        _review_delays(study, stack_of, delays, band, geometry.sample_interval, journal)
    else:
        parts, stack_of = stacks, np.arange(count)
    corrections = _with_maps(_with_balance(corrections, balance, lattice, study), study, geometry, journal)
    conditioned = _with_noise(ConditionedStacks(parts, stack_of, framing, corrections), study, journal)

    gain_error, gain_range = 0.0, float(np.hypot(np.ptp(x), np.ptp(y)) / 4)
    if settings.balance is True and balance is not None:
        gain_error, gain_range = balance.gain.left, balance.gain.range
    elif settings.balance is True and x.size > 1:
        gain_error = _UNMEASURED_GAIN
    return conditioned, Flaws(delays, balance, quality is not None, gain_error, gain_range)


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


def _read(stacks: Seismic, framing: Framing, i: Array, j: Array, margin: float) -> Patches:
    twt, interval = stacks.geometry.twt, stacks.geometry.sample_interval
    samples = framing.samples(twt, margin)
    top, base = ((edge[i, j] - twt[samples.start]) / interval for edge in (framing.top, framing.base))
    return Patches.of(stacks.read(i, j, samples), top, base)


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


def _with_maps(corrections: Corrections, study: Study, geometry: Geometry, journal: Journal) -> Corrections:
    settings, interval = study.conditioning, geometry.sample_interval
    if isinstance(settings.align, list):
        late = _maps(study, "align", geometry, journal, (-100, 100))
        corrections = replace(corrections, delay=NodeMap.of_traces(late[:, None] / interval))
    if isinstance(settings.balance, list):
        gain = _maps(study, "balance", geometry, journal, (1e-6, 1e6))
        corrections = replace(corrections, log_gain=NodeMap.of_traces(np.log(gain)))
    if isinstance(settings.bandwidth, MapFile):
        unit = corrections.band.hertz_per_tilt(interval)
        higher = _maps(study, "bandwidth", geometry, journal, (-unit, unit))[0]
        corrections = replace(corrections, tilt=NodeMap.of_traces(higher / unit))
    if isinstance(settings.phase, MapFile):
        rotation = _maps(study, "phase", geometry, journal, (-360, 360))[0]
        corrections = replace(corrections, phase=NodeMap.of_traces(np.radians(rotation)))
    return corrections


def _maps(study: Study, key: str, geometry: Geometry, journal: Journal, limits: tuple[float, float]) -> Array:
    """(stacks, inline, crossline)"""
    setting, count = getattr(study.conditioning, key), len(study.seismic.stacks)
    files = setting if isinstance(setting, list) else [setting]
    if len(files) != count and (len(files) > 1 or key == "align"):
        raise InputError(
            f"conditioning.{key} lists {len(files)} of the {count} stacks' maps",
            "give one for each stack, in their order" + ", or one for all" * (key != "align"),
        )
    maps = []
    for file in files:
        found = read_map(file, geometry)
        journal.note(*found.notes)
        low, high = found.values.min(), found.values.max()
        if low < limits[0] or high > limits[1]:
            raise InputError(
                f"the map runs from {low:g} to {high:g}, and conditioning.{key} takes "
                f"{limits[0]:.3g} to {limits[1]:.3g}",
                "check its unit in docs/conditioning.md",
                file.file,
            )
        maps.append(found.values.astype(np.float32))
    return np.broadcast_to(maps, (count, *maps[0].shape))


def _with_noise(stacks: ConditionedStacks, study: Study, journal: Journal) -> ConditionedStacks:
    settings, geometry = study.conditioning, stacks.source.geometry
    # Released as an option of the method that was the first to read neighbours.
    declined = (
        study.inversion.method == "learned"
        and study.inversion.options.get("learned", {}).get("neighbours") is False
    )
    stacks = replace(
        stacks, suppresses=settings.denoise and not declined, measures=settings.noise_level is True
    )
    if isinstance(settings.noise_level, list):
        given = _maps(study, "noise_level", geometry, journal, (1e-12, 1e12))
        stacks = replace(stacks, given_noise=NodeMap.of_traces(given))
    if not (stacks.suppresses or stacks.measures):
        return stacks
    period, samples = stacks.corrections.band.period, stacks.noise_samples
    lattice = Lattice.over(stacks.framing.top.shape, _NOISE_SIDE)
    order = np.random.default_rng(0).permutation(lattice.size)
    size = max(_BATCH_SAMPLES // (geometry.twt[samples].size * lattice.patch_traces), 1)
    measured: list[denoising.Measured] = []
    for first in range(0, order.size, size):
        i, j = lattice.traces(order[first : first + size])
        with np.errstate(over="ignore", invalid="ignore"):
            measured.append(
                denoising.measure_noise(*stacks.layered(i[:, :, 0], j[:, 0], samples)[1:], period)
            )
        if sum(len(each.quiet) for each in measured) >= _NOISE_PATCHES:
            break
    joined = denoising.Measured(*map(np.concatenate, zip(*measured, strict=True)))
    return replace(stacks, denoiser=denoising.Denoiser.fit(joined, period))
