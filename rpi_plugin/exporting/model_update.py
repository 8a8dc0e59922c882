"""`updated_geo_model`: what the inversion has learned of surfaces and contacts, as a new GemPy model."""

import logging
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from rpi_hooks import Array, InputError
from rpi_plugin.decisions.own_model import model_and_space
from rpi_plugin.exporting.model_contacts import contact_surfaces
from rpi_plugin.geomodel.building import add_contact
from rpi_plugin.geomodel.internals import (
    compute_with_contacts,
    private_copy,
    regular_grid,
    with_resolution,
    with_settings_of,
)
from rpi_plugin.geomodel.moving import aim_at, move_surfaces, surface_times
from rpi_plugin.geomodel.placing import PlacedModel
from rpi_plugin.geomodel.reading import ModelReader
from rpi_plugin.results.cells import Source, as_result, geometry_of
from rpi_plugin.results.views import decimated
from rpi_plugin.study.base import suggestion

_MOST_LINES = 80  # on which the surfaces are compared
_SAME_SURFACE = 12.0  # ms: the usual gap up to which a horizon of another name stands for a surface
_LABEL = "Updating the GemPy model"

logger = logging.getLogger("rpi_plugin")


def updated_geo_model(
    result: Source,
    geo_model: Any = None,
    *,
    domain: str | None = None,
    surfaces: Mapping[str, str] | None = None,
    contacts: bool = True,
    resolution: Sequence[int] | None = None,
    compute: bool = True,
    progress: Callable[[str, float | None], None] | None = None,
) -> Any:
    """Make a new GemPy model whose surfaces lie where the inversion sees them.

    Each surface's picks move up or down to the result's ``horizon_twt_mean``, and picks are added where
    the surface still misses it. Faults, orientations and picks outside the survey stay as they are.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or its folder.
    geo_model : gempy.data.GeoModel or path, optional
        The model to start from, which is not changed. The default is the one that framed the result, or
        else one in time through the result's horizons, without faults.
    domain : {"time", "depth"}, optional
        Whether the model's z is minus the time in ms or minus the depth in m. It is needed for a model
        that neither framed the result nor lies clearly on its horizons.
    surfaces : mapping of str to str, optional
        The surfaces to move, each with the horizon of the result that it stands for. By default a surface
        follows the horizon of its name, or else one that lies within 12 ms of it.
    contacts : bool
        Whether to add each compartment's fluid contacts at their P50, if it is more likely charged than dry.
    resolution : sequence of 3 int, optional
        The cells along x, y and z, in place of the model's own grid.
    compute : bool
        Whether to compute the new model. Its contacts are then cut to the charged area. If you compute
        it yourself, GemPy draws them across the whole extent.
    progress : callable, optional
        Called with a label and the fraction that is done. It may raise to cancel.

    Returns
    -------
    gempy.data.GeoModel
        In the domain of the model that it started from, and with that model's grids.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> model = rpi.updated_geo_model("rpi-demo", "rpi-demo/field/model.gempy", compute=False)
    >>> model.structural_frame.elements_names  # doctest: +ELLIPSIS
    ['block 1 water contact', ..., 'Main fault', 'seal', 'reservoir', 'basement']
    """
    result, report = as_result(result), progress or (lambda label, fraction: None)
    model, space = model_and_space(result, geo_model, domain)
    report(_LABEL, 0.0)
    own, sparse = private_copy(model), decimated(result, _MOST_LINES)
    geometry, known = geometry_of(sparse), _horizons(sparse)
    placed = PlacedModel(
        ModelReader(model),
        "time" if space.velocity is None else "depth",
        geometry,
        space.velocity,
        logger.warning,
    )
    times = surface_times(placed, space.velocity)
    aims = {
        name: aim_at(placed, name, times[name], known[horizon], space.velocity)
        for name, horizon in _matched(times, known, surfaces).items()
    }
    move_surfaces(own, aims, geometry, lambda share: report(_LABEL, 0.1 + 0.6 * share))
    updated = with_settings_of(private_copy(own), model)
    if resolution is not None:
        with_resolution(updated, regular_grid(model), resolution)
    found = contact_surfaces(result, sparse, space) if contacts else []
    for contact in reversed(found):
        add_contact(updated, contact.name, contact.picks, contact.colour)
    if compute:
        report(_LABEL, 0.7)
        compute_with_contacts(updated, {contact.name: contact.covers for contact in found})
    return updated


def _horizons(result: xr.Dataset) -> dict[str, Array]:
    """Surfaces that were made from tops are no evidence, and the result has no mean of them."""
    if "horizon_twt_mean" not in result.coords:
        return {}
    names, times = result["horizon"].values, result["horizon_twt_mean"].values.astype(float)
    return dict(zip(map(str, names), times, strict=True))


def _matched(
    times: Mapping[str, Array], horizons: Mapping[str, Array], stated: Mapping[str, str] | None
) -> Mapping[str, str]:
    """The horizon that each surface follows, if any."""
    if stated is not None:
        for names, known, lack in (
            (stated, times, "the GemPy model has no surface"),
            (stated.values(), horizons, "the inversion has seen no horizon"),
        ):
            if unknown := [name for name in names if name not in known]:
                raise InputError(f"{lack} '{unknown[0]}'", suggestion(unknown[0], list(known)))
        return stated
    matched = {name: name for name in times if name in horizons}
    gaps = [(np.median(np.abs(times[s] - horizons[h])), s, h) for s in times for h in horizons]
    for gap, surface, horizon in sorted(gaps):
        if gap <= _SAME_SURFACE and surface not in matched and horizon not in matched.values():
            matched[surface] = horizon
            logger.warning("The model's surface '%s' is taken for the horizon '%s'.", surface, horizon)
    if not matched:
        logger.warning("No surface of the model is a horizon that the inversion has seen, so none is moved.")
    return matched
