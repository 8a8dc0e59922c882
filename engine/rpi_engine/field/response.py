"""What the seismic's reading of a cell is expected to be in each fluid leg, by regression on pseudo-wells."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from rpi_hooks import Array


@dataclass(frozen=True)
class Cells:
    """Arrays of one length."""

    trace: Array  # index among the sample's traces, or among the pseudo-wells
    sample: Array  # within the trace's piece
    zone: Array
    age: Array
    depth: Array
    compartment: Array
    share: Array  # of reservoir rock, by the wells

    def only(self, kept: Array) -> "Cells":
        return Cells(*(values[kept] for values in vars(self).values()))


@dataclass(frozen=True)
class Trials:
    """Pseudo-wells' cells, well by well from the top down, and the truth about them."""

    well: Array
    share: Array
    readings: Array  # (cells, legs)
    is_reservoir: Array
    in_leg: Array  # (cells, legs): blurred as the readings are
    weight: Array  # with which every leg is equally common at every place
    errors: Mapping[str, Array]  # (wells, ...): in standard deviations


@dataclass(frozen=True)
class Response:
    """A reading is the chance of reservoir with each leg's fluid. So the last axis is the legs again."""

    legs: Array  # indices into `FLUIDS`
    mean: Array  # (2, legs, legs): a cell's reading is mean[0] × its share + mean[1] × the square of that
    covariance: Array  # (legs, legs, legs): of a cell's reading, over its share
    sensitivity: Array  # (errors, legs, legs): the change over the share, for one standard deviation of each
    errors: Array  # (errors,): their names
    gain_error: float  # the standard deviation of ln gain, which is the first error of the wavelet
    blur: float  # m: the standard deviation with which the readings pass a contact
    persistence: float  # m over which their correlation falls to 1/e
    cell_slope: float  # the change of a cell's reading, summed over the legs, if it is truly reservoir
    slope: float  # likewise of the sum down a trace, with the true amount of reservoir
    true_variance: float  # of that amount, over the sum of share × (1 - share)
    error_variance: float  # likewise, of the summed reading over the slope, about that amount

    @classmethod
    def fit(cls, trials: Trials, legs: Array, gain_error: float, blur: float, cell_size: float) -> "Response":
        """`cell_size` is in m."""
        well, share, count = trials.well, trials.share, legs.size
        errors = np.hstack([values.reshape(len(values), -1) for values in trials.errors.values()])

        def by_well(values: Array) -> Array:
            return np.column_stack([np.bincount(well, column, len(errors)) for column in values.T])

        design = trials.in_leg * share[:, None]
        both = np.hstack([design, design * share[:, None]])
        weighted = both.T * trials.weight
        mean = np.linalg.solve(
            weighted @ both + 1e-6 * share.size * np.eye(2 * count), weighted @ trials.readings
        )
        residual, true = trials.readings - both @ mean, trials.is_reservoir - share
        covariance = [(residual.T * own) @ residual / (own @ share + 1e-9) for own in trials.in_leg.T]
        moments = errors.T @ by_well((design[:, :, None] * residual[:, None]).reshape(share.size, -1))
        sensitivity = np.linalg.solve(
            design.T @ design + 1e-6 * np.eye(count), moments.reshape(-1, count, count)
        )
        two_apart = np.sum((residual[2:] * residual[:-2])[well[2:] == well[:-2]]) / np.sum(residual**2)
        read, amount, binomial = by_well(np.column_stack([residual.sum(axis=1), true, share - share**2])).T
        slope = max(float(read @ amount / (amount @ amount + 1e-9)), 0.01)
        return cls(
            legs=legs,
            mean=mean.reshape(2, count, count),
            covariance=np.array(covariance),
            sensitivity=sensitivity,
            errors=np.concatenate([[name] * values[0].size for name, values in trials.errors.items()]),
            gain_error=gain_error,
            blur=blur,
            persistence=float(-2 * cell_size / np.log(np.clip(two_apart, 0.05, 0.9))),
            cell_slope=max(float(residual.sum(axis=1) @ true / (true @ true + 1e-9)), 0.01),
            slope=slope,
            true_variance=float(amount @ amount / (binomial.sum() + 1e-9)),
            error_variance=float(np.sum((read / slope - amount) ** 2) / (binomial.sum() + 1e-9)),
        )


def leg_weights(gas: Array, water: Array, depth: Array, blur: float, legs: Array) -> Array:
    """(..., legs), at contacts and depths that broadcast."""
    above_gas, above_water = ndtr((gas - depth) / blur), ndtr((water - depth) / blur)
    weights = np.stack([above_gas, above_water - above_gas, 1 - above_water], axis=-1)[..., legs]
    return weights if legs.size > 1 else np.ones(weights.shape)
