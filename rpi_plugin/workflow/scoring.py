"""The result along each well, beside the logs, and how well the two agree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr

from rpi_engine.statistics.distributions import moments, quantile
from rpi_engine.statistics.scores import Contingency, correlation, coverage, root_mean_square
from rpi_hooks import PROPERTIES, Array, FullPosterior, Well
from rpi_plugin.formats import Geometry
from rpi_plugin.results.layout import CELLS

_SCALES: tuple[Literal["log", "coarse"], ...] = ("log", "coarse")

FromLogs = tuple[dict[str, Any], dict[str, Any]]  # the scores, and each property's mean at every sample


@dataclass(frozen=True)
class WellTrack:
    """The cells with an answer that a well passes through, from the top down."""

    well: Well
    twt: Array  # (cells,)
    cell: Array  # for each log sample, its index among the cells, or -1
    predicted: Mapping[str, Array]  # (cells,), and (facies, cells) for "probability"

    def logged(self, quantity: str) -> Array:
        """At each log sample. NaN outside the cells, and where Vs or density is a prediction itself."""
        curves = self.well.curves
        vs = np.where(self.well.vs_error > 0, np.nan, curves["vs"])
        density = np.where(curves.get("density_error", 0) > 0, np.nan, curves["density"])
        derived = {"ip": curves["vp"] * density, "is": vs * density, "vs": vs, "density": density}
        values = derived.get(quantity, curves.get(quantity, np.nan))
        return np.where(self.cell >= 0, values, np.nan)

    def cell_means(self, quantity: str) -> Array:
        values = self.logged(quantity)
        known = np.isfinite(values)
        total, count = (np.bincount(self.cell[known], w, self.twt.size) for w in (values[known], None))
        return np.where(count > 0, total / np.maximum(count, 1), np.nan)

    @property
    def quantities(self) -> list[str]:
        return [name.removesuffix("_mean") for name in self.predicted if name.endswith("_mean")]

    @property
    def traces(self) -> Array:
        """Each cell's `Block.trace`."""
        traces = np.zeros(self.twt.size, int)
        traces[self.cell[self.cell >= 0]] = self.well.trace[self.cell >= 0]
        return traces


def well_track(result: xr.Dataset, well: Well, geometry: Geometry) -> WellTrack | None:
    """None if the well meets no cell with an answer."""
    twt, step = result["twt"].values, geometry.twt[1] - geometry.twt[0]
    i, j = np.divmod(well.trace, geometry.crossline.size)
    index = np.array(
        [
            result.indexes["inline"].get_indexer(geometry.inline[i]),
            result.indexes["crossline"].get_indexer(geometry.crossline[j]),
            np.floor((np.nan_to_num(well.twt, nan=-1e6) - twt[0]) / step + 0.5),
        ],
        int,
    )
    inside = np.flatnonzero((index >= 0).all(axis=0) & (index[2] < twt.size))
    if not inside.size:
        return None
    low, high = index[:, inside].min(axis=1), index[:, inside].max(axis=1)
    names = [n for n, cube in result.data_vars.items() if cube.dims in (CELLS, ("facies", *CELLS))]
    box = (
        result[names].isel({key: slice(a, b + 1) for key, a, b in zip(CELLS, low, high, strict=True)}).load()
    )
    inside = inside[box["zone"].values[*(index[:, inside] - low[:, None])] >= 0]
    if not inside.size:
        return None
    _, first, which = np.unique(index[:, inside], axis=1, return_index=True, return_inverse=True)
    cell = np.full(well.twt.size, -1)
    cell[inside] = np.argsort(np.argsort(first))[which.ravel()]
    cells = index[:, inside[np.sort(first)]]
    predicted = {str(name): box[name].values[..., *(cells - low[:, None])] for name in names}
    return WellTrack(well, twt[cells[2]], cell, predicted)


def score_tracks(tracks: Sequence[WellTrack]) -> dict[str, Any]:
    """Pooled over wells. The mean is scored against the logs' cell means, the rest against every sample."""

    def joined(parts: Any) -> Array:
        return np.concatenate(list(parts), axis=-1)

    def at_samples(name: str) -> Array:
        return joined(track.predicted[name][..., track.cell] for track in tracks)

    scores: dict[str, Any] = {}
    for quantity in tracks[0].quantities:
        truth = joined(track.cell_means(quantity) for track in tracks)
        if np.isfinite(truth).any():
            scores[quantity] = _errors(truth, joined(track.predicted[f"{quantity}_mean"] for track in tracks))
            if {f"{quantity}_p10", f"{quantity}_p90"} <= set(tracks[0].predicted):
                logged = joined(track.logged(quantity) for track in tracks)
                low, high = (at_samples(f"{quantity}_p{percent}") for percent in (10, 90))
                # A method that takes the well as hard data gives no range there to be within.
                has_range = np.mean((high - low)[np.isfinite(logged)] > 1e-6) > 0.1
                scores[quantity]["coverage"] = coverage(logged, low, high) if has_range else np.nan
    if "probability" in tracks[0].predicted:
        actual = joined(np.where(track.cell >= 0, track.well.facies, -1) for track in tracks)
        scores |= _facies_scores(actual, at_samples("probability").T)
    return scores


def from_both_scales(solver: FullPosterior, well: Well, names: Sequence[str]) -> dict[str, FromLogs]:
    return {scale: _from_logs(solver, well, scale, names) for scale in _SCALES}


def score_scales(from_logs: Mapping[str, FromLogs], track: WellTrack, names: Sequence[str]) -> dict[str, Any]:
    """The scores from the well's own impedances, under "log" and "coarse".

    "scales" sets the seismic beside them: the correlations of all three with the same samples of each log.
    """
    scores, means = ({scale: found[part] for scale, found in from_logs.items()} for part in (0, 1))
    means["seismic"] = {name: track.predicted[f"{name}_mean"][track.cell] for name in track.quantities}
    scores["scales"] = {}
    for name in (name for name in names if all(name in own for own in means.values())):
        logged = track.logged(name)
        shared = np.isfinite([logged, *(own[name] for own in means.values())]).all(axis=0)
        if shared.any():
            scores["scales"][name] = {
                scale: correlation(logged[shared], own[name][shared]) for scale, own in means.items()
            }
    return scores


def score_from_logs(
    solver: FullPosterior, well: Well, scale: Literal["log", "coarse"], names: Sequence[str] = PROPERTIES
) -> dict[str, Any]:
    """How well the well's own impedances predict its rock: the most that seismic could give."""
    return _from_logs(solver, well, scale, names)[0]


def _from_logs(
    solver: FullPosterior, well: Well, scale: Literal["log", "coarse"], names: Sequence[str]
) -> FromLogs:
    levels, cdf, probability = solver.marginals_from_logs(well, scale)
    known = np.isfinite(probability[:, 0]) & (well.vs_error + well.curves.get("density_error", 0) == 0)
    scores, means = {}, {}
    for index, name in enumerate(names[: len(levels)] if known.any() else ()):
        own, truth = cdf[known, index], well.curves[name][known]
        bounds = (quantile(levels[index], own, share) for share in (0.1, 0.9))
        means[name] = np.full(known.size, np.nan)
        means[name][known] = moments(levels[index], own)[0]
        scores[name] = _errors(truth, means[name][known]) | {"coverage": coverage(truth, *bounds)}
    return scores | _facies_scores(well.facies[known], probability[known]), means


def _errors(truth: Array, mean: Array) -> dict[str, float]:
    return {"correlation": correlation(truth, mean), "rms_error": root_mean_square(truth - mean)}


def _facies_scores(actual: Array, probability: Array) -> dict[str, Any]:
    actual, probability = actual[actual >= 0], probability[actual >= 0]
    if not actual.size:
        return {}
    table = Contingency.of(actual, probability.argmax(axis=1), probability.shape[1])
    happened = np.eye(probability.shape[1])[actual]
    spread = happened.var(axis=0).mean()
    return {
        "facies": {
            "accuracy": table.accuracy,
            "brier_skill": 1 - np.mean((probability - happened) ** 2) / spread if spread else np.nan,
            "counts": table.counts,
            "reconstruction_rate": table.reconstruction_rate,
            "recognition_rate": table.recognition_rate,
            "estimation_index": table.estimation_index,
        }
    }
