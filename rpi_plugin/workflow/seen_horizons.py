"""Each horizon as the seismic and the wells' tops show it, and how far off it may be."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates

from rpi_engine.seismic.pick_errors import REACH, PickError, pick_error
from rpi_engine.seismic.synthetics import tie_frequencies
from rpi_engine.seismic.tie import survey_power
from rpi_engine.seismic.wavelets import mean_frequency
from rpi_engine.threads import in_threads
from rpi_hooks import Array
from rpi_plugin.formats import Seismic
from rpi_plugin.study import Study
from rpi_plugin.workflow.boreholes import Borehole
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.tops import misties

_MOST_NODES = 20_000  # traces that are read for a horizon, whatever the survey's size
_FEWEST_LINES = 12  # along the survey's longer side
_SPECTRUM_REACH = 100.0  # ms on each side of a horizon
_NEAR_THE_WINDOW = 50.0  # ms
_USUAL_ERROR = 4.0  # ms, of a pick that nothing checks
_TIE_ERROR = 2.0  # ms, of a top's time in a tied well
_CONTRADICTION = 2.5  # stated standard deviations: a larger correction is not made
_LOCAL_LIMITS = (0.7, 2.0)  # of a trace's error, over the horizon's


@dataclass(frozen=True)
class SeenHorizon:
    """The maps are (inline, crossline), in ms."""

    twt: Array
    local: Array  # each trace's error over `error`: higher where neighbouring traces are less alike
    error: float  # the standard deviation
    moved: float = 0.0  # the standard deviation of the correction
    is_doubted: bool = False  # whether the study, the seismic or the tops say that the pick has an error

    @property
    def std(self) -> Array:
        return self.error * self.local


def see_horizons(
    study: Study, stacks: Seismic | None, picks: Mapping[str, Array], window: tuple[Array, Array]
) -> dict[str, SeenHorizon]:
    """`picks` run from the top down, and so does the answer."""
    names = list(picks)

    def see(index: int) -> SeenHorizon:
        name, pick = names[index], picks[names[index]]
        stated = study.horizons[name].error if name in study.horizons else None
        horizon = SeenHorizon(pick, np.ones(pick.shape, np.float32), _USUAL_ERROR)
        near = (pick > window[0] - _NEAR_THE_WINDOW) & (pick < window[1] + _NEAR_THE_WINDOW)
        if stacks is not None and study.tie.refine_horizons and stated != 0 and near.mean() > 0.1:
            others = [picks[other] for other in names[max(index - 1, 0) : index + 2] if other != name]
            horizon = _against_seismic(stacks, pick, others, stated) or horizon
        if stated is not None:
            error = min(stated, horizon.error) if horizon.moved else stated
            horizon = replace(horizon, error=error, is_doubted=stated > 0)
        return horizon

    seen: dict[str, SeenHorizon] = {}
    for index, horizon in enumerate(in_threads(see, range(len(names)))):
        if index:
            horizon = replace(horizon, twt=np.maximum(horizon.twt, seen[names[index - 1]].twt))
        seen[names[index]] = horizon
    return seen


def _against_seismic(
    stacks: Seismic, pick: Array, others: Sequence[Array], stated: float | None
) -> SeenHorizon | None:
    """None where the seismic cannot tell."""
    twt, interval = stacks.geometry.twt, stacks.geometry.sample_interval
    stride = int(np.ceil((pick.size / _MOST_NODES) ** (1 if 1 in pick.shape else 0.5)))
    if max(pick.shape) < _FEWEST_LINES:
        return None
    places = (pick - twt[0]) / interval
    few = _around(stacks, places, max(pick.shape) // _FEWEST_LINES, int(_SPECTRUM_REACH / interval))
    if not few.any():
        return None
    frequency = tie_frequencies(few.shape[-1], interval)
    power = survey_power(few.reshape(len(few), -1, few.shape[-1]), frequency).mean(axis=0)
    period = min(1000 / mean_frequency(power, frequency), _SPECTRUM_REACH) / interval
    nodes = np.s_[::stride, ::stride]
    found: PickError = pick_error(
        _around(stacks, places, stride, int(REACH * period) + 2),
        places[nodes],
        period,
        [(other - pick)[nodes] for other in others],
    )

    def everywhere(values: Array) -> Array:
        return np.asarray(map_coordinates(values, np.indices(pick.shape) / stride, order=1, mode="nearest"))

    moved = interval * float(found.correction.std())
    if stated is not None and moved > _CONTRADICTION * stated:
        return None
    local = np.sqrt(np.median(found.clarity) / np.maximum(found.clarity, 1e-3))
    return SeenHorizon(
        pick + interval * everywhere(found.correction) if moved else pick,
        everywhere(np.clip(local, *_LOCAL_LIMITS).astype(np.float32)),
        interval * found.error,
        moved,
        moved > 0,
    )


def _around(stacks: Seismic, places: Array, stride: int, reach: int) -> Array:
    """(stacks, rows, columns, samples): `reach` samples on each side of a horizon, with zero for no data."""
    count, centres = stacks.geometry.twt.size, np.rint(places[::stride, ::stride]).astype(int)
    traces = np.zeros((len(stacks.angles), *centres.shape, 2 * reach + 1), np.float32)
    for row, middle in enumerate(centres):
        wanted = middle[:, None] + np.arange(-reach, reach + 1)
        first, stop = max(int(wanted.min()), 0), min(int(wanted.max()) + 1, count)
        if stop > first:
            line = stacks.read(
                slice(row * stride, row * stride + 1), slice(None, None, stride), slice(first, stop)
            )
            taken = np.take_along_axis(
                line[:, 0], np.clip(wanted - first, 0, stop - first - 1)[None], axis=-1
            )
            traces[:, row] = np.where((wanted >= first) & (wanted < stop), np.nan_to_num(taken), 0)
    # One corrupt sample must not outweigh the survey.
    limit = 10 * np.quantile(np.abs(traces), 0.99)
    return np.asarray(np.clip(traces, -limit, limit))


def with_tops(
    study: Study, seen: Mapping[str, SeenHorizon], holes: Sequence[Borehole], shifts: Mapping[str, float]
) -> dict[str, SeenHorizon]:
    """With the errors raised to what the tops of the tied wells show, unless the study states them."""
    open_ = {
        n: each.twt for n, each in seen.items() if n in study.horizons and study.horizons[n].error is None
    }
    used = [hole for hole in holes if hole.tops and not hole.table.blind and study.tie.refine_horizons]
    by_well = [misties(study, hole, open_, shifts[hole.table.name]) for hole in used]
    checked = dict(seen)
    for name in open_:
        late = np.array([found[name].late for found in by_well if name in found])
        if late.size and (excess := np.mean(late**2) - _TIE_ERROR**2) > _TIE_ERROR**2:
            checked[name] = replace(seen[name], error=max(seen[name].error, excess**0.5), is_doubted=True)
    return checked


def prior_error(seen: Mapping[str, SeenHorizon], followed: bool) -> float:
    """The error (ms) that the priors allow for: none, unless something says that a pick has one.

    If the frame has not `followed` the seismic, the correction is a part of its error.
    """
    errors = [
        np.hypot(each.error, 0 if followed else each.moved) for each in seen.values() if each.is_doubted
    ]
    return float(np.sqrt(np.mean(np.square(errors)))) if errors else 0.0


def note_moves(seen: Mapping[str, SeenHorizon], journal: Journal) -> None:
    for name, horizon in seen.items():
        if horizon.moved:
            journal.note(
                f"The reflections beside horizon '{name}' show an error of about {horizon.moved:.1f} ms in "
                "its pick, so the layers follow them. The window stays. To keep the pick, set "
                f"horizons.{name}.error = 0."
            )
