"""Probabilistic rock-physics inversion of seismic angle stacks, for GemPy.

Names load on first use, so that importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rpi_plugin import own_plugins

if TYPE_CHECKING:
    from rpi_engine.propagation import gaussian_mixture as gaussian_mixture
    from rpi_engine.propagation import propagate as propagate
    from rpi_hooks import InputError as InputError
    from rpi_plugin.decisions import connected_bodies as connected_bodies
    from rpi_plugin.decisions import hydrocarbon_pore_volume as hydrocarbon_pore_volume
    from rpi_plugin.decisions import prognosis as prognosis
    from rpi_plugin.decisions import zone_maps as zone_maps
    from rpi_plugin.decisions.model_units import resample_to_model as resample_to_model
    from rpi_plugin.decisions.model_units import summarise_units as summarise_units
    from rpi_plugin.exporting import export as export
    from rpi_plugin.exporting.model_update import updated_geo_model as updated_geo_model
    from rpi_plugin.host.qt import add_inversion_menu as add_inversion_menu
    from rpi_plugin.inverting import invert as invert
    from rpi_plugin.registry import Registry as Registry
    from rpi_plugin.report.plots import plot_rock_physics as plot_rock_physics
    from rpi_plugin.report.plots import plot_section as plot_section
    from rpi_plugin.report.plots import plot_well as plot_well
    from rpi_plugin.results import open_result as open_result
    from rpi_plugin.scene.annotations import add_axes as add_axes
    from rpi_plugin.scene.annotations import frame_survey as frame_survey
    from rpi_plugin.scene.meshes import to_pyvista as to_pyvista
    from rpi_plugin.scene.model import geo_model_of as geo_model_of
    from rpi_plugin.scene.objects import add_horizon as add_horizon
    from rpi_plugin.scene.objects import add_horizon_slice as add_horizon_slice
    from rpi_plugin.scene.objects import add_isosurfaces as add_isosurfaces
    from rpi_plugin.scene.objects import add_section as add_section
    from rpi_plugin.scene.objects import add_wells as add_wells
    from rpi_plugin.scene.plot_2d import add_to_plot_2d as add_to_plot_2d
    from rpi_plugin.study import Study as Study
    from rpi_plugin.study import load_study as load_study
    from rpi_plugin.validation import validate as validate
    from rpi_plugin.workflow import prepare as prepare
    from rpi_plugin.workflow.stack_export import export_stacks as export_stacks

_HOMES = {
    "InputError": "rpi_hooks",
    "Registry": "rpi_plugin.registry",
    "Study": "rpi_plugin.study",
    "add_axes": "rpi_plugin.scene.annotations",
    "add_horizon": "rpi_plugin.scene.objects",
    "add_horizon_slice": "rpi_plugin.scene.objects",
    "add_inversion_menu": "rpi_plugin.host.qt",
    "add_isosurfaces": "rpi_plugin.scene.objects",
    "add_section": "rpi_plugin.scene.objects",
    "add_to_plot_2d": "rpi_plugin.scene.plot_2d",
    "add_wells": "rpi_plugin.scene.objects",
    "connected_bodies": "rpi_plugin.decisions",
    "export": "rpi_plugin.exporting",
    "export_stacks": "rpi_plugin.workflow.stack_export",
    "frame_survey": "rpi_plugin.scene.annotations",
    "gaussian_mixture": "rpi_engine.propagation",
    "geo_model_of": "rpi_plugin.scene.model",
    "hydrocarbon_pore_volume": "rpi_plugin.decisions",
    "invert": "rpi_plugin.inverting",
    "load_study": "rpi_plugin.study",
    "open_result": "rpi_plugin.results",
    "plot_rock_physics": "rpi_plugin.report.plots",
    "plot_section": "rpi_plugin.report.plots",
    "plot_well": "rpi_plugin.report.plots",
    "prepare": "rpi_plugin.workflow",
    "prognosis": "rpi_plugin.decisions",
    "propagate": "rpi_engine.propagation",
    "resample_to_model": "rpi_plugin.decisions.model_units",
    "summarise_units": "rpi_plugin.decisions.model_units",
    "to_pyvista": "rpi_plugin.scene.meshes",
    "updated_geo_model": "rpi_plugin.exporting.model_update",
    "validate": "rpi_plugin.validation",
    "zone_maps": "rpi_plugin.decisions",
}
__all__ = list(_HOMES)

own_plugins.LOADERS.append(lambda: import_module("rpi_plugin.built_in"))


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("rpi-plugin")
    if name not in _HOMES:
        raise AttributeError(f"module 'rpi_plugin' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
