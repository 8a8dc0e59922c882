"""The GemPy model that goes with a result, and the domain of any other."""

import logging
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from rpi_hooks import InputError
from rpi_plugin.geomodel.building import Picks, build_model, plane_through
from rpi_plugin.geomodel.domain import domain_by_horizons
from rpi_plugin.geomodel.internals import (
    as_model,
    has_finite_faults,
    model_from_text,
    private_copy,
    regular_grid,
    with_resolution,
)
from rpi_plugin.geomodel.placing import require_coordinates
from rpi_plugin.geomodel.reading import ModelReader
from rpi_plugin.results.cells import geometry_of, velocities
from rpi_plugin.results.space import Space, model_record

_PICKED_LINES = 9
STATE_THE_DOMAIN = 'pass domain="time" or domain="depth"'
_RESOLUTION = (30, 30, 30)  # a result keeps its model's extent, but not its grid

logger = logging.getLogger("rpi_plugin")


def _has_surfaces(result: xr.Dataset) -> bool:
    return min(result.sizes["inline"], result.sizes["crossline"]) > 1 and "horizon_twt" in result.coords


def has_model(result: xr.Dataset) -> bool:
    return bool(model_record(result)) or _has_surfaces(result)


def model_of(result: xr.Dataset) -> Any:
    """A private copy of the model that framed the result, or else one through its horizons."""
    if not has_model(result):
        raise InputError(
            "this result has neither a GemPy model nor horizons over a 3D survey",
            "use a model of your own, or draw in pyvista.Plotter()",
        )
    if record := model_record(result):
        try:
            own = model_from_text(record["model"])
        except InputError:
            if not _has_surfaces(result):
                raise
            logger.warning(
                "This GemPy cannot read the result's model. Its surfaces are shown without faults."
            )
        else:
            # GemPy saves no finite fault's function, so the surfaces that the run stored stand in for it.
            if not has_finite_faults(own) or "horizon_twt" not in result.coords:
                return own
    return private_copy(_through_horizons(result))


def _through_horizons(result: xr.Dataset) -> Any:
    space = Space(result)
    lines = (np.unique(np.linspace(0, size - 1, _PICKED_LINES).astype(int)) for size in space.x.shape)
    i, j = (index.ravel() for index in np.meshgrid(*lines))
    groups: list[dict[str, Picks]] = [
        # A field of its own for each horizon lets units pinch out, and is quicker to solve.
        {str(name): plane_through(space.points(i, j, twt[i, j]))}
        for name, twt in zip(
            result["horizon"].values, result["horizon_twt"].values.astype(float), strict=True
        )
    ]
    points = np.vstack([space.corners.reshape(-1, 3), *(p.points for g in groups for p in g.values())])
    margin = np.array([0, 0, 0.1 * space.height])
    return build_model(np.column_stack([points.min(0) - margin, points.max(0) + margin]).ravel(), groups)


def model_and_space(result: xr.Dataset, geo_model: Any, domain: str | None) -> tuple[Any, Space]:
    """The model that is passed, or else the result's own, and the result's cells in that model's domain."""
    require_coordinates(geometry_of(result))
    if geo_model is not None:
        model = as_model(geo_model)
        return model, Space(result, domain or _domain_of(model, result))
    space = Space(result)
    if Space(result, domain).domain != space.domain:
        raise InputError(
            f"the result's own model is in {space.domain}",
            f"leave out the domain, or pass a model in {domain}",
        )
    model = model_of(result)
    return with_resolution(model, regular_grid(model), _RESOLUTION), space


def _domain_of(model: Any, result: xr.Dataset) -> str:
    """The run's domain holds only for the model that framed it. Another must lie on its surfaces."""
    fix = STATE_THE_DOMAIN
    if not (record := model_record(result)):
        raise InputError("no GemPy model framed this result, so the model's domain is unknown", fix)
    picks = ModelReader(model).picks
    with suppress(InputError):  # a stored model that cannot be read is compared by its surfaces
        framed = ModelReader(model_from_text(record["model"])).picks
        if picks.keys() == framed.keys() and all(np.array_equal(picks[name], framed[name]) for name in picks):
            return record["domain"]
    if "horizon_twt" in result.coords and (velocity := velocities(result)):
        horizons = dict(zip(result["horizon"].values, result["horizon_twt"].values, strict=True))
        if domain := domain_by_horizons(picks, geometry_of(result), horizons, velocity):
            logger.warning("The model is taken to be in %s, where it fits the result's surfaces.", domain)
            return domain
    raise InputError("this is not the model that framed the result, so its domain is unknown", fix)
