"""A bounded stretch of a synthetic: the best path of lags through a few knots, by dynamic programming."""

import numpy as np

from rpi_engine.seismic.time_depth import DRIFT_VARIANCE
from rpi_hooks import Array

_KNOT_PERIODS = 1.5  # between knots; closer ones could move single events
_LARGEST_STRAIN = 0.1  # so an interval's velocity changes by at most a tenth
_LEVELS = 8  # lags to try at a knot, on each side of the bulk shift


class Stretcher:
    """Lags are linear between knots. They are counted in steps of `step` ms from the well's bulk shift."""

    def __init__(self, twt: Array, period: float, step: float, largest: float) -> None:
        """`twt` holds the times of the tied samples, and `largest` bounds the lags in ms."""
        count = max(round(np.ptp(twt) / (_KNOT_PERIODS * period)), 1)
        self.knots = np.linspace(twt[0], twt[-1], count + 1)
        self.reach = int(largest / step)
        self.levels = np.unique(np.rint(np.linspace(-1, 1, 2 * _LEVELS + 1) * self.reach)).astype(int)
        spacing = self.knots[1] - self.knots[0]
        self._interval = np.minimum((twt - twt[0]) // spacing, count - 1).astype(int)
        along = ((twt - self.knots[self._interval]) / spacing)[:, None, None]
        # (samples, level at the knot above, level at the knot below)
        self._lags = np.rint((1 - along) * self.levels[:, None] + along * self.levels).astype(int)
        self._member = np.equal.outer(np.arange(count), self._interval).astype(np.float32)
        change = step * np.subtract.outer(self.levels, self.levels)
        self._log_prior = np.where(
            np.abs(change) <= _LARGEST_STRAIN * spacing,
            -0.5 * change**2 / (DRIFT_VARIANCE * spacing),
            -np.inf,
        )

    def fitted_shares(self, precision: float) -> Array:
        """How far each shape of stretch follows the data and not the prior, from 0 to 1.

        `precision` (1 / ms²) is that which the data give a bulk shift.
        """
        count, spacing = self.knots.size, self.knots[1] - self.knots[0]
        prior = (2 - 2 * np.cos(np.pi * np.arange(1, count) / count)) / (DRIFT_VARIANCE * spacing)
        return np.asarray(precision / (precision + count * prior))

    def best(self, log_likelihood: Array) -> tuple[Array, Array, float]:
        """The lag at each knot and at each sample, and the log prior of that path.

        `log_likelihood` is (samples, lags), for the lags from `-reach` to `reach`.
        """
        samples = np.arange(len(log_likelihood))
        by_pair = log_likelihood[samples[:, None, None], self._lags + self.reach]
        total, origins = np.zeros(self.levels.size), []
        for interval in np.tensordot(self._member, by_pair, 1):
            scores = total[:, None] + interval + self._log_prior
            total = scores.max(axis=0)
            origins.append(scores.argmax(axis=0))
        backward = [total.argmax()]
        for origin in reversed(origins):
            backward.append(origin[backward[-1]])
        path = np.array(backward[::-1])
        lags = self._lags[samples, path[self._interval], path[self._interval + 1]]
        return self.levels[path], lags, float(self._log_prior[path[:-1], path[1:]].sum())
