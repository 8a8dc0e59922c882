"""How large a cell is, in metres."""

import numpy as np

from rpi_hooks import Array

_REACH = 100.0  # ms, over which a log sample speaks for the velocity of the pay
_LEAST_PAY = 0.2  # samples' worth of hydrocarbon pore fraction: about a metre of good pay
MOST_PAY_WATER = 0.8  # the saturation above which a log shows noise or residual oil


def trace_areas(x: Array, y: Array) -> Array:
    """(inline, crossline) in m², from the traces' positions. NaN for a 2D line."""
    if min(x.shape) < 2:
        return np.full(x.shape, np.nan)
    (x_down, x_across), (y_down, y_across) = np.gradient(x), np.gradient(y)
    return np.asarray(np.abs(x_down * y_across - x_across * y_down))


def pay_velocity(twt: Array, time: Array, porosity: Array, water: Array, velocity: Array) -> Array:
    """The velocity of pay in m/s at each `twt`, from log samples: their time, porosity, saturation and Vp.

    Pay is often a tenth slower than the rock around it, so the average velocity at its time would overstate
    every volume. This takes the velocity that the wells log in pay, most from the samples nearest in time.
    Where they found none, it takes that of their porous rock.
    """
    choices = np.nan_to_num([porosity * (1 - water) * (water < MOST_PAY_WATER), porosity**2]).clip(0)
    weight = next((each for each in choices if each.sum() > _LEAST_PAY), np.ones(time.size))
    nearness = (1 / (1 + ((time - at) / _REACH) ** 2) ** 2 for at in twt)
    return 1 / np.array([np.average(1 / velocity, weights=weight * near) for near in nearness])


def trace_spacing(x: Array, y: Array) -> list[float]:
    """The usual m between traces along each axis of the map, and 1 along an axis with a single trace."""
    steps = (np.hypot(np.diff(x, axis=axis), np.diff(y, axis=axis)) for axis in (0, 1))
    return [float(np.median(each)) if each.size else 1.0 for each in steps]
