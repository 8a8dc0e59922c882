"""The stacks as the tie and the methods see them, corrected as they are read."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rpi_engine.seismic.conditioning import denoising
from rpi_engine.seismic.conditioning.corrections import Corrections
from rpi_engine.seismic.conditioning.denoising import Denoiser
from rpi_engine.seismic.conditioning.lattice import NodeMap, blank
from rpi_engine.seismic.conditioning.layer_means import Layered
from rpi_engine.seismic.conditioning.resampling import REACH
from rpi_engine.seismic.observation import NoiseScale
from rpi_engine.threads import in_threads
from rpi_hooks import Array
from rpi_plugin.formats import Seismic
from rpi_plugin.workflow.framing import Framing

_NOISE_REACH = 2.5  # periods on each side of the window, where noise is measured
_FILTER_REACH = 2.0  # periods
_BATCH_SAMPLES = 500_000  # of a stack, for lone traces with their neighbours


class Traces(NamedTuple):
    seismic: Array  # (stacks, ..., samples), with NaN where there are no data
    gain: Array | float  # (stacks, ...), which is already taken out
    extra_noise: Array | float  # (stacks, ...): the variance above the survey's usual noise


@dataclass(frozen=True)
class ConditionedStacks:
    """A trace's result does not depend on which other traces are asked for with it."""

    source: Seismic  # the stacks, or the parts of gathers that are aligned before they are stacked
    stack_of: Array  # (sources,)
    framing: Framing  # as it is before the tie
    corrections: Corrections
    denoiser: Denoiser | None = None
    suppresses: bool = True  # false if the denoiser only measures
    measures: bool = True  # false if it only suppresses
    given_noise: NodeMap | None = None  # (stacks,)
    noise_scale: NoiseScale | None = None  # known once the wells are tied

    def block(self, rows: Array, columns: Array, samples: slice) -> Traces:
        """Of a run of inline indices and a run of crossline indices."""
        found = self._patches(rows[None], columns[None], samples)
        return Traces(*(each[:, 0] if isinstance(each, np.ndarray) else each for each in found))  # type: ignore[arg-type]

    def traces(self, i: Array, j: Array, samples: slice) -> Traces:
        """Of a list of traces."""
        around = int(np.prod([2 * halo + 1 for halo in self._halos]))
        rows, columns = np.arange(i.min(), i.max() + 1), np.arange(j.min(), j.max() + 1)
        size = max(_BATCH_SAMPLES // (around * len(self.source.geometry.twt[self._span(samples)])), 1)
        if rows.size * columns.size < around * min(i.size, 4 * size):
            found = self.block(rows, columns, samples)
            index = np.s_[:, i - rows[0], j - columns[0]]
            return Traces(*(each[index] if isinstance(each, np.ndarray) else each for each in found))  # type: ignore[arg-type]
        runs = [np.s_[first : first + size, None] for first in range(0, i.size, size)]
        batches = list(in_threads(lambda run: self._patches(i[run], j[run], samples), runs))
        return Traces(
            *(
                np.concatenate(parts, axis=1)[:, :, 0, 0] if isinstance(parts[0], np.ndarray) else parts[0]
                for parts in zip(*batches, strict=True)
            )
        )

    def noise_level(self, found: Traces, i: Array, j: Array) -> Array | float:
        """`Block.noise_level` of these traces."""
        if self.noise_scale is None:
            return 1.0
        given = 1.0 if self.given_noise is None else self.given_noise.at(i, j) / found.gain
        return self.noise_scale.levels(found.extra_noise, given, i.shape)

    def corrected(self, i: Array, j: Array, samples: slice) -> Array:
        """(stacks, ..., samples): with the smooth corrections alone, at indices that broadcast."""
        raw, corrections = self.source.read(i, j, samples), self.corrections
        if corrections.delay is None and corrections.log_gain is None and not corrections.filters:
            return raw
        i, j = np.broadcast_arrays(i, j)
        empty = blank(raw)
        middle = (self.framing.top[i, j] + self.framing.base[i, j]) / 2
        seismic = corrections.aligned(
            np.where(empty, np.float32(0), raw), i, j, self.place(middle) - samples.start
        )
        if len(raw) > self.stack_of[-1] + 1:
            seismic, raw, empty = self._stacked(seismic, raw, empty, self.source.folds(i, j))
        return np.where(empty, raw, corrections.balanced(seismic, i, j, samples.start))

    def _stacked(self, parts: Array, raw: Array, empty: Array, folds: Array) -> tuple[Array, Array, Array]:
        """The means of the parts of each gather, what stands where they are empty, and where that is."""
        first = np.flatnonzero(np.diff(self.stack_of, prepend=-1))
        weights = (folds[..., None] * ~empty).astype(np.float32)
        total = np.add.reduceat(weights, first)
        mean = np.add.reduceat(parts * weights, first) / np.maximum(total, 1)
        return mean, np.fmax.reduceat(raw, first), total == 0

    def mean_delays(self, i: Array, j: Array) -> Array:
        """(stacks,): the samples by which they are late at these traces."""
        delay, parts = self.corrections.delay, np.bincount(self.stack_of)
        late = (
            np.zeros(parts.sum()) if delay is None else delay.at(i, j).reshape(parts.sum(), -1).mean(axis=1)
        )
        return np.asarray(np.bincount(self.stack_of, late) / parts)

    def place(self, twt: Array) -> Array:
        """Times as samples of the seismic's axis."""
        geometry = self.source.geometry
        return np.asarray((twt - geometry.twt[0]) / geometry.sample_interval)

    def layered(self, rows: Array, columns: Array, samples: slice) -> tuple[Array, Layered, Array]:
        """Patches with these indices (patches, lines), which may pass the survey's edge.

        Returns their corrected stacks, the same in parts, and zones: 2 in the window, 1 near it, else 0.
        """
        geometry, (inlines, crosslines) = self.source.geometry, self.framing.top.shape
        i, j = np.clip(rows, 0, inlines - 1)[:, :, None], np.clip(columns, 0, crosslines - 1)[:, None]
        seismic, place = self.corrected(i, j, samples), (i[..., None], j[..., None], geometry.twt[samples])
        window, empty = self.framing.in_window(*place), blank(seismic)
        live, filled = (i == rows[:, :, None]) & (j == columns[:, None]), seismic
        zones = window.astype(np.int8) + self.framing.in_window(*place, self._milliseconds(_NOISE_REACH))
        if empty.any():
            live &= ~empty.all(axis=-1).any(axis=0) & ~(np.isnan(seismic) & window).any(axis=(0, -1))
            zones, filled = zones * ~empty.any(axis=0), np.where(empty, np.float32(0), seismic)
        parts = Layered.of(filled, live, self.framing.frame.at(*place)[1], self.corrections.band.period)
        return seismic, parts, zones * live[..., None]

    @property
    def noise_samples(self) -> slice:
        return self.framing.samples(self.source.geometry.twt, self._milliseconds(_NOISE_REACH))

    def _milliseconds(self, periods: float) -> float:
        return periods * self.corrections.band.period * self.source.geometry.sample_interval

    @property
    def _halos(self) -> list[int]:
        return [denoising.HALO * (self.denoiser is not None and size > 1) for size in self.framing.top.shape]

    def _span(self, samples: slice) -> slice:
        """What must be read to give these samples."""
        reach = REACH + int(_FILTER_REACH * self.corrections.band.period)
        start, stop = samples.start - reach, samples.stop + reach
        if self.denoiser is not None:
            start, stop = min(start, self.noise_samples.start), max(stop, self.noise_samples.stop)
        return slice(max(start, 0), min(stop, self.source.geometry.twt.size))

    def _patches(self, rows: Array, columns: Array, samples: slice) -> Traces:
        span, i, j = self._span(samples), *np.broadcast_arrays(rows[:, :, None], columns[:, None])
        times, gain = (
            slice(samples.start - span.start, samples.stop - span.start),
            self.corrections.gain(i, j),
        )
        if self.denoiser is None:
            return Traces(np.ascontiguousarray(self.corrected(i, j, span)[..., times]), gain, 0.0)
        pairs = list(zip((rows, columns), self._halos, strict=True))
        wide = [lines[:, :1] + np.arange(-halo, lines.shape[1] + halo) for lines, halo in pairs]
        inner = (slice(None), slice(None), *(slice(halo, halo + lines.shape[1]) for lines, halo in pairs))
        with np.errstate(over="ignore", invalid="ignore"):  # a corrupt sample is for the method to flag
            seismic, parts, zones = self.layered(wide[0], wide[1], span)
            variances = self.denoiser.variances(parts, zones)
            extra = (
                self.denoiser.extra_noise(parts, variances, self.suppresses)[inner] if self.measures else 0.0
            )
            if self.suppresses:
                raw, seismic = seismic, self.denoiser.suppress(parts, variances)
                np.copyto(seismic, raw, where=blank(raw))
        return Traces(np.ascontiguousarray(seismic[inner][..., times]), gain, extra)
