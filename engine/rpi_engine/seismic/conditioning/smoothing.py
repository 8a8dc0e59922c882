"""Tells a smooth flaw from geology and noise, by measuring it several times in different rock.

Every measurement holds the flaw. Each has errors of its own, which may be smooth too. Their differences
hold only errors, and show how much of their mean is error. The flaw is a Gaussian process (Rasmussen and
Williams, 2006, chapters 2 and 5) whose size and range are weighed by their likelihood.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist

from rpi_engine.threads import in_threads
from rpi_hooks import Array

_RANGES = (1.2, 2.5, 5.0, 12.0)  # spacings of the patches
# Variances, over that of a patch's own error.
_FLAWS = np.append(0, np.geomspace(0.03, 1e5, 18))[:, None, None]
_SMOOTH_ERRORS = np.geomspace(0.1, 3e4, 12)
_ERROR_MODES = np.array([1, 3, 6, 12, 25, 50])  # how many of the smoothest modes hold most of the errors
_ERROR_MODELS = 12  # of all those, the likeliest
_SIGNIFICANT = 7.0  # twice the log likelihood ratio, which chance exceeds about once in two hundred
_DISAGREEMENT = 0.6  # of the halves, over their mean. It is 1 for a body that only one half holds.
FEWEST_PATCHES = 4


@dataclass(frozen=True)
class Smooth:
    """A flaw at every patch."""

    values: Array
    significant: bool
    size: float  # its root mean square, which is what remains if it is left in
    error: float  # the standard deviation that remains if `values` are taken out

    @property
    def applied(self) -> Array:
        return self.values if self.significant else np.zeros_like(self.values)

    @property
    def left(self) -> float:
        """The standard deviation that `applied` leaves."""
        return self.error if self.significant else self.size


class Smoother:
    def __init__(self, places: Array, weights: Array) -> None:
        """`places` is (patches, 2). `weights` are the measurements' precisions, and 0 where there is none."""
        self._live = weights > 0
        self._root = np.sqrt(weights[self._live] / weights[self._live].mean())
        self._distance = cdist(places, places[self._live])
        apart = np.where(self._distance > 0, self._distance, np.inf).min(axis=0)
        self._ranges = np.nan_to_num(np.median(apart), posinf=1.0) * np.array(_RANGES)

    def _correlation(self, length: float) -> Array:
        """(patches, live patches): Matérn's, with a smoothness of 5/2."""
        scaled = np.sqrt(5) * self._distance / length
        return np.asarray((1 + scaled + scaled**2 / 3) * np.exp(-scaled))

    @cached_property
    def _bases(self) -> list[tuple[Array, Array, Array]]:
        """For each range: the spectrum, and the maps from measurements to its modes and from them back."""

        def basis(length: float) -> tuple[Array, Array, Array]:
            weighted = self._correlation(length) * self._root
            spectrum, modes = np.linalg.eigh(self._root[:, None] * weighted[self._live])
            return np.maximum(spectrum, 1e-9), modes.T * self._root, weighted @ modes

        return list(in_threads(basis, self._ranges))

    def fit(self, measured: Array, least: float = 0.0, level_counts: bool = False) -> Smooth:
        """From an even number of measurements (measurements, patches).

        A flaw is significant if its standard deviation exceeds `least`, and if both halves of the
        measurements show it. Unless `level_counts`, their means are no part of it.
        """
        known, weights = measured[:, self._live], self._root**2
        level = np.average(known, axis=1, weights=weights)
        known, offset = known - level[:, None], float(level.mean() * level_counts)
        if known.shape[1] < FEWEST_PATCHES or not known.any():
            return Smooth(np.full(self._live.size, offset), False, abs(offset), 0.0)
        trials = [_trials(spectrum, known @ to_modes.T) for spectrum, to_modes, _ in self._bases]
        deviance = np.array([each[0] for each in trials])  # (ranges, flaws, errors)
        chance = np.exp((deviance.min() - deviance) / 2)
        chance /= chance.sum()
        halves = np.mean(np.split(known, 2), axis=1)
        smoothed, size, error = np.zeros((2, self._live.size)), 0.0, 0.0
        for share, (_, unit, variance), (spectrum, to_modes, to_patches) in zip(
            chance, trials, self._bases, strict=True
        ):
            smoothed += (np.tensordot(share, _FLAWS / variance, 2) * (halves @ to_modes.T)) @ to_patches.T
            # The smoothest mode is nearly the mean, which is no flaw.
            prior = (_FLAWS * unit[..., None] * spectrum)[..., :-1]
            size += np.sum(share * prior.sum(axis=-1))
            error += np.sum(share * (prior * (1 - _FLAWS * spectrum / variance)[..., :-1]).sum(axis=-1))
        smoothed -= np.average(smoothed[:, self._live], axis=1, weights=weights)[:, None]
        values, disagreement = smoothed.mean(axis=0), (smoothed[0] - smoothed[1])[self._live].std() / 2
        likely = deviance[:, 0].min() - deviance.min() > _SIGNIFICANT
        return Smooth(
            values + offset,
            bool(likely and values[self._live].std() > max(least, disagreement / _DISAGREEMENT)),
            float(np.sqrt(size / known.shape[1] + offset**2)),
            float(np.sqrt(error / known.shape[1])),
        )


def _trials(spectrum: Array, modes: Array) -> tuple[Array, Array, Array]:
    """For each (flaw, error): the deviance, the best unit of variance, and the mean's variance by mode."""
    shapes = spectrum / (spectrum + spectrum[-np.minimum(_ERROR_MODES, spectrum.size), None])
    errors = 1 + np.multiply.outer(_SMOOTH_ERRORS, np.concatenate([shapes, shapes**2])).reshape(
        -1, spectrum.size
    )
    alone = spectrum.size * np.log(np.sum(modes.var(axis=0) / errors, axis=1) + 1e-300) + np.log(errors).sum(
        axis=1
    )
    errors = errors[np.argsort(alone)[:_ERROR_MODELS]]
    variance = errors + _FLAWS * spectrum
    unit = np.sum(modes.mean(axis=0) ** 2 / variance + modes.var(axis=0) / errors, axis=-1) / modes.size
    spread = np.log(variance).sum(axis=-1) + (len(modes) - 1) * np.log(errors).sum(axis=-1)
    return modes.size * np.log(unit) + spread, unit, variance
