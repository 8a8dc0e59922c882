"""The variogram of a log alone, and series that are simulated from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.fft import next_fast_len

from rpi_engine.geostatistics.experimental import Experimental, vertical_variogram
from rpi_engine.geostatistics.fitting import fit_model
from rpi_engine.geostatistics.models import CORRELATIONS
from rpi_hooks import Array


@dataclass(frozen=True)
class Variogram:
    """A variogram with a sill of one."""

    model: str
    range: float  # in the unit of the lags
    nugget: float = 0.0

    def correlation(self, lag: Array) -> Array:
        return np.where(lag == 0, 1.0, (1 - self.nugget) * CORRELATIONS[self.model](np.abs(lag) / self.range))

    def simulate(self, shape: tuple[int, ...], step: float, rng: np.random.Generator) -> Array:
        """Standard normal series along the last axis, `step` apart, by circulant embedding."""
        size = next_fast_len(shape[-1] + int(2 * self.range / step) + 1, real=True)
        lag = np.minimum(np.arange(size), size - np.arange(size)) * step
        amplitude = np.sqrt(np.maximum(np.fft.rfft(self.correlation(lag)).real, 0))
        white = rng.standard_normal((*shape[:-1], size))
        return np.fft.irfft(np.fft.rfft(white) * amplitude, size)[..., : shape[-1]]


def fit_variogram(series: Sequence[Array], step: float, longest_lag: float) -> Variogram:
    """The model, range and nugget that best fit evenly sampled series with gaps, scaled to unit variance."""
    gap = np.full(int(longest_lag / step) + 2, np.nan)
    joined = np.concatenate([part for each in series for part in (each, gap)])
    return _fitted(joined.tobytes(), step, longest_lag)


@lru_cache(maxsize=128)  # the survey-wide unknowns and the method ask for the same ones
def _fitted(series: bytes, step: float, longest_lag: float) -> Variogram:
    joined = np.frombuffer(series).copy()
    values = joined[np.isfinite(joined)]
    vertical = vertical_variogram(joined, step, longest_lag)
    if not vertical.pairs.size or values.var() < 1e-12:
        return Variogram("exponential", longest_lag / 2)
    model = fit_model(vertical.over(float(values.var())), Experimental.empty(), nested=False)
    return Variogram(model.structures[0].model, model.structures[0].vertical_range, model.nugget)
