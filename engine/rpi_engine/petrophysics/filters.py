"""Running filters along a log, with lengths in metres of measured depth."""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from rpi_hooks import Array


def sample_step(measured_depth: Array) -> float:
    return float(np.median(np.diff(measured_depth))) if measured_depth.size > 1 else 1.0


def thickness(measured_depth: Array, chosen: Array) -> float:
    """Metres along the hole."""
    return float(chosen.sum()) * sample_step(measured_depth)


def running(statistic: Callable[..., Array], measured_depth: Array, values: Array, length: float) -> Array:
    """One of scipy.ndimage's filters over the logged samples. Gaps stay gaps."""
    logged, filtered = np.isfinite(values), np.full(values.size, np.nan)
    if logged.any():
        reach = min(round(length / 2 / sample_step(measured_depth[logged])), int(logged.sum()) // 2)
        filtered[logged] = statistic(values[logged].astype(float), 2 * reach + 1, mode="reflect")
    return filtered


def excursion(measured_depth: Array, values: Array, length: float) -> Array:
    """What a log has in beds thinner than half the length. A step between thick beds leaves nothing."""
    return np.asarray(values - running(ndimage.median_filter, measured_depth, values, length))


def grown(core: Array, extent: Array) -> Array:
    """The unbroken runs of `extent` that hold a sample of `core`."""
    runs, _ = ndimage.label(extent)
    return np.asarray(extent & np.isin(runs, runs[core & extent]))


def robust_spread(values: Array) -> float:
    """The standard deviation that the median absolute deviation implies. Gaps are left out."""
    values = values[np.isfinite(values)]
    return 1.4826 * float(np.median(np.abs(values - np.median(values)))) if values.size else 0.0


def logarithm(values: Array) -> Array:
    """NaN where a value is not positive."""
    return np.asarray(np.log(np.where(values > 0, values, np.nan)))


def first_known(*choices: Array | float) -> Array:
    """At each sample, the first choice that is not NaN."""
    values = np.asarray(choices[0], float)
    for choice in choices[1:]:
        values = np.where(np.isnan(values), choice, values)
    return values
