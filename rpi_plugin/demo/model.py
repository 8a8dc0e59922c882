"""The GemPy model that an interpreter would make of the synthetic field: sparse picks, and the fault."""

from typing import Any

import numpy as np

from rpi_hooks import Array
from rpi_plugin.demo.acquisition import TWT
from rpi_plugin.demo.field import Field, fault_crossline
from rpi_plugin.geomodel.building import Picks, build_model, plane_through

_PICKED_LINES = (7, 9)


def field_model(field: Field, *, faulted: bool = True) -> Any:
    """Build the GemPy model that an interpreter would make of a synthetic field, from sparse picks.

    Parameters
    ----------
    field : Field
        From `make_field`.
    faulted : bool
        Whether the model has the fault. The picks are the same either way.

    Returns
    -------
    gempy.data.GeoModel
        In time, and not yet computed.

    Examples
    --------
    >>> from rpi_plugin import demo
    >>> demo.field_model(demo.make_field(demo.Design(shape=(12, 16)))).structural_frame.elements_names
    ['Main fault', 'seal', 'reservoir', 'basement']
    """
    shape = field.design.shape
    lines = (
        np.linspace(0, size - 1, count).astype(int) for size, count in zip(shape, _PICKED_LINES, strict=True)
    )
    i, j = (index.ravel() for index in np.meshgrid(*lines))

    def picked(twt: Array) -> Picks:
        clear = np.abs(j - fault_crossline(shape, i, twt[i, j])) > 1  # nobody picks in the fault's gap
        points = np.column_stack([*field.position(i, j), -twt[i, j]])[clear]
        crest = points[[np.argmax(points[:, 2])]]
        return Picks(points, crest, np.array([[0.0, 0.0, 1.0]]))

    rows, times = (v.ravel() for v in np.meshgrid(np.linspace(0, shape[0] - 1, 3), TWT[[0, -1]]))
    fault = plane_through(
        np.column_stack([*field.position(rows, fault_crossline(shape, rows, times)), -times])
    )
    x, y = field.position(i, j)
    return build_model(
        [x.min(), x.max(), y.min(), y.max(), -TWT[-1], -TWT[0]],
        [{"seal": picked(field.top), "reservoir": picked(field.base)}],
        {"Main fault": fault} if faulted else {},
    )
