"""What chance gives a blind well: its tie with scrambled seismic, and a method's answer from that."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from rpi_engine.seismic.scrambling import ChanceTie, Scrambler
from rpi_engine.seismic.tie_search import SHIFT_SPREAD
from rpi_hooks import Block, Well
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.scoring import WellTrack, well_track
from rpi_plugin.workflow.tie_traces import WIDE_REACH

TIE_CHANCE = 0.05  # a well ties if scrambled seismic does as well no more often than this
_DRAWS = 199
_LEAST_MARGIN = 60.0  # ms around the window
_STREAM = 170


class ScrambledSurvey:
    """Its draws depend on the seed and the window alone, so all folds of a study share them."""

    def __init__(self, prepared: Prepared) -> None:
        survey, margin = prepared.survey, max(prepared.study.tie.margin, _LEAST_MARGIN)
        self._prepared = prepared
        self._wide = replace(survey, samples=survey.framing.samples(survey.geometry.twt, margin))
        problem, samples = prepared.problem, self._wide.twt.size
        self._scrambler = Scrambler.draw(_DRAWS, samples, problem.sample_interval, problem.rng(_STREAM))

    def tie(self, well: Well) -> ChanceTie | None:
        """With the wavelets and the freedom to shift that the real tie had. None if there was no tie."""
        prepared, twt = self._prepared, self._wide.twt
        tie = prepared.tied.wells.get(well.name) if prepared.tied else None
        placed = np.flatnonzero(np.isfinite(well.twt) & (well.trace >= 0))
        if tie is None or not placed.size:
            return None
        usable = tie.trace.usable & (tie.trace.twt >= twt[0]) & (tie.trace.twt <= twt[-1])
        if usable.sum() < 4:
            return None
        times = tie.trace.twt[usable]
        nearest = placed[np.abs(well.twt[placed] - (tie.shift - tie.moved) - times[:, None]).argmin(axis=1)]
        numbers, which = np.unique(well.trace[nearest], return_inverse=True)
        traces = self._wide.read_traces(*np.divmod(numbers, self._wide.shape[1]))[: len(tie.synthetic), which]

        hole = next(each for each in prepared.inputs.boreholes if each.table.name == well.name)
        reach, spread = prepared.study.tie.max_shift, SHIFT_SPREAD * prepared.study.tie.max_shift
        if tie.confidence is not None:
            reach, spread = WIDE_REACH * hole.time_error, hole.time_error
        delays = np.linspace(-reach, reach, 2 * max(30, int(reach / 2)) + 1)
        if hole.table.shift is not None or not reach:
            delays, spread = np.zeros(1), np.inf
        at = np.rint((times - twt[0]) / self._scrambler.interval).astype(int)
        return ChanceTie.search(self._scrambler, traces, at, tie.synthetic[:, usable], delays, spread)

    def blocks(self, block: Block, tie: ChanceTie | None, count: int) -> Iterator[Block]:
        """Scrambled copies of a block, attributes included, each delayed to suit the well of this tie."""
        traces = self._wide.read_traces(*np.divmod(block.trace.ravel(), self._wide.shape[1]))
        traces = traces.reshape(len(traces), *block.trace.shape, -1)
        first, stacks = self._prepared.survey.samples.start - self._wide.samples.start, len(block.seismic)
        samples = (first + np.arange(block.window.shape[-1])) % traces.shape[-1]
        live = block.window.any(axis=-1, keepdims=True)
        for draw in range(count):
            data = self._scrambler.scrambled(traces, draw, tie.delays[draw] if tie else 0.0)[..., samples]
            attributes = {
                name: np.where(np.isnan(real), real, values)
                for (name, real), values in zip(block.attributes.items(), data[stacks:], strict=True)
            }
            yield replace(block, seismic=data[:stacks] * live, attributes=attributes)


def describe_tie(tie: ChanceTie) -> dict[str, Any]:
    return {
        "correlation": tie.correlation,
        "chance_correlation": np.quantile(tie.scrambled[:, 0], 1 - TIE_CHANCE),
        "chance": tie.chance,
        "beats_chance": tie.chance <= TIE_CHANCE,
    }


def without_chance_gain(
    result: xr.Dataset, prepared: Prepared, tracks: Sequence[WellTrack]
) -> tuple[list[WellTrack], dict[str, dict[str, Any]]]:
    """The tracks to score in a run, and the blind wells' ties.

    A search for a shift improves the match with any seismic. So a blind well keeps its own shift only if
    its tie beats those that the same search finds in scrambled seismic.
    """
    scrambled, ties = ScrambledSurvey(prepared), {}
    scored: list[WellTrack] = []
    for track in tracks:
        if track.well.blind and (tie := scrambled.tie(track.well)) is not None:
            ties[track.well.name] = describe_tie(tie)
            if tie.chance > TIE_CHANCE:
                well = _without_own_shift(prepared, track.well)
                scored += filter(None, [well_track(result, well, prepared.survey.geometry)])
                continue
        scored.append(track)
    return scored, ties


def _without_own_shift(prepared: Prepared, well: Well) -> Well:
    """The well at the time that the other wells would give it: its own, plus their mean shift."""
    assert prepared.tied is not None
    ties = prepared.tied.wells
    if any(table.name == well.name and table.shift is not None for table in prepared.study.wells):
        return well
    # A wide search corrects a guessed time, which says nothing of the seismic's datum.
    shared = [tie.shift for tie in ties.values() if tie.estimated_wavelets and tie.confidence is None]
    return replace(well, twt=well.twt - ties[well.name].shift + (np.mean(shared) if shared else 0.0))
