"""The low-frequency model: smoothed logs, carried between the wells along the stratigraphy."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.distance import cdist

from rpi_engine.compiled import compiled
from rpi_engine.seismic.reflectivity import log_impedances
from rpi_engine.seismic.upscaling import cell_means
from rpi_hooks import ELASTIC, Array, Elastic, Well

_NUGGET = 0.02  # keeps the kriging of a well and its sidetrack well posed


def smoothing_length(high_cut: float) -> float:
    """The standard deviation (ms) of the Gaussian filter that halves the amplitude at `high_cut` Hz."""
    return float(1000 * np.sqrt(2 * np.log(2)) / (2 * np.pi * high_cut))


@dataclass(frozen=True)
class Background:
    """The wells' common trend in relative age, plus each well's own departure, kriged laterally."""

    ages: Array  # evenly spaced
    trend: Array  # (3, ages): ln Ip, ln Is, ln density
    departures: Array  # (wells, 3, ages)
    positions: Array  # (wells, 2)
    lateral_range: float  # m: where the correlation has fallen to 5%

    def at(self, x: Array, y: Array, age: Array) -> Array:
        """(3, ..., samples), for traces at x, y (...) with ages (..., samples)."""
        between = self._correlation(self.positions) + _NUGGET * np.eye(len(self.positions))
        weights = self._correlation(np.column_stack([x.ravel(), y.ravel()])) @ np.linalg.inv(between)
        index = ((age - self.ages[0]) / (self.ages[1] - self.ages[0])).reshape(len(weights), -1)
        return _blend(self.trend, self.departures, weights, index).reshape(3, *age.shape)

    def _correlation(self, points: Array) -> Array:
        return np.asarray(np.exp(-3 * cdist(points, self.positions) / self.lateral_range))


@compiled
def _blend(trend: Array, departures: Array, weights: Array, index: Array) -> Array:
    result = np.empty((3, index.shape[0], index.shape[1]), np.float32)
    ages = trend.shape[1]
    profile = np.empty(ages)
    for trace in range(index.shape[0]):
        for curve in range(3):
            for age in range(ages):
                profile[age] = trend[curve, age]
            for well in range(departures.shape[0]):
                for age in range(ages):
                    profile[age] += weights[trace, well] * departures[well, curve, age]
            for sample in range(index.shape[1]):
                place = min(max(index[trace, sample], 0.0), ages - 1.0)
                above = min(int(place), ages - 2)
                share = place - above
                result[curve, trace, sample] = (1 - share) * profile[above] + share * profile[above + 1]
    return result


def fit_background(
    wells: Sequence[Well], step: float, high_cut: float, lateral_range: float | None, survey_size: float
) -> tuple[Background, list[Array]]:
    """The background, and each well's error (3, ages) within the window when the others predict it.

    Every well has Vp, Vs, density and an age somewhere. `step` is the sample interval in ms, `high_cut`
    is in Hz, and `survey_size` is the survey's diagonal in m. An unset range is cross-validated.
    """
    known_ages = np.concatenate([well.age[np.isfinite(well.age)] for well in wells])
    ages = np.arange(known_ages.min(), known_ages.max() + 2 * step, step)
    logs = np.array(
        [[cell_means(w.age, c, ages) for c in log_impedances(Elastic(*w.columns(ELASTIC).T))] for w in wells]
    )
    in_window = np.array([cell_means(well.age, well.in_window * 1.0, ages) >= 0.5 for well in wells])
    positions = np.array([_position(well) for well in wells])
    width = smoothing_length(high_cut) / step

    def build(members: Array, reach: float, smoothing: float = width) -> Background:
        return Background(ages, *_trend_and_departures(logs[members], smoothing), positions[members], reach)

    def error(well: int, background: Background) -> Array:
        predicted = background.at(positions[well, :1], positions[well, 1:], ages[None])[:, 0]
        return np.where(in_window[well], logs[well] - predicted, np.nan)

    def held_out(reach: float) -> list[Array]:
        return [error(well, build(np.delete(everyone, well), reach)) for well in range(len(wells))]

    everyone = np.arange(len(wells))
    if len(wells) == 1:
        # Nothing shows how the rock changes away from a lone well, so its slow changes count as error.
        background = build(everyone, lateral_range or max(survey_size, 1.0))
        return background, [error(0, build(everyone, 1.0, 8 * width) if survey_size > 0 else background)]
    if lateral_range is None:
        spacing = max(float(np.mean(np.sort(cdist(positions, positions))[:, 1])), 1.0)
        # Two wells cannot tell ranges apart: each is predicted by the other whatever the range.
        trials = spacing * np.array([1.0, 2.0, 4.0, 8.0] if len(wells) > 2 else [2.0])
        lateral_range = float(min(trials, key=lambda reach: np.nansum(np.square(held_out(reach)))))
    return build(everyone, lateral_range), held_out(lateral_range)


def _position(well: Well) -> Array:
    """Where the well passes through the window."""
    passing = np.isfinite(well.age)
    passing = passing & well.in_window if (passing & well.in_window).any() else passing
    return np.array([well.x[passing].mean(), well.y[passing].mean()])


def _trend_and_departures(logs: Array, width: float) -> tuple[Array, Array]:
    """Smooth logs (wells, 3, ages) with gaps. A departure fades where its well has no samples."""
    logged = np.isfinite(logs)
    weight = gaussian_filter1d(logged * 1.0, width, mode="constant")
    total = gaussian_filter1d(np.nan_to_num(logs), width, mode="constant")
    index = np.arange(logs.shape[-1])
    trend = np.array(
        [
            np.interp(index, index[seen], curve[seen] / curve_weight[seen])
            for curve, curve_weight, seen in zip(total.sum(0), weight.sum(0), logged.sum(0) > 0, strict=True)
        ]
    )
    return trend, (total - weight * trend) / np.maximum(weight, 0.5)
