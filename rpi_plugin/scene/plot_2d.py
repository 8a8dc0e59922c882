"""A result on the sections that GemPy's viewer draws."""

from typing import Any

import numpy as np

from rpi_hooks import InputError
from rpi_plugin.decisions.own_model import model_and_space
from rpi_plugin.geomodel.internals import section_plane
from rpi_plugin.results.cells import Source, as_result
from rpi_plugin.results.sampling import NearestCells
from rpi_plugin.scene.quantities import quantity

_COLUMNS, _ROWS = 500, 300  # pixels
_OVER_THE_UNITS = -50  # GemPy draws its units at -100, and its lines and picks above zero
_NAME = "rpi-plugin"


def add_to_plot_2d(
    plot: Any,
    result: Source,
    geo_model: Any,
    variable: str | None = None,
    *,
    domain: str | None = None,
    opacity: float = 1.0,
) -> Any:
    """Lay a cube over each section of ``gempy_viewer.plot_2d``, with a colour bar.

    The cube is drawn at the seismic's resolution, over the model's units and under its lines and picks.
    Drawing again replaces it. The map of the topography is left as it is.

    Parameters
    ----------
    plot : gempy_viewer Plot2D
        What ``gempy_viewer.plot_2d(geo_model, show=False)`` returned.
    result : xarray.Dataset or path
        A result, or its folder.
    geo_model : gempy.data.GeoModel
        The model of the plot, which says where the sections lie.
    variable : str, optional
        A cube, or a facies' name for its probability. The default is the mean porosity.
    domain : {"time", "depth"}, optional
        Whether the model's z is minus the time in ms or minus the depth in m. It is needed for a model
        that neither framed the result nor lies clearly on its horizons.
    opacity : float
        From 0 to 1.

    Returns
    -------
    matplotlib.colorbar.Colorbar

    Examples
    --------
    >>> import gempy, gempy_viewer
    >>> import rpi_plugin as rpi
    >>> model = gempy.load_model("rpi-demo/field/model.gempy")
    >>> plot = gempy_viewer.plot_2d(model, direction="y", ve=5, show=False)
    >>> bar = rpi.add_to_plot_2d(plot, "rpi-demo", model, "oil_sand")
    >>> bar.ax.get_ylabel()
    'Probability of oil_sand'
    >>> plot.fig.savefig("section.png")
    """
    from matplotlib import colors

    if not getattr(plot, "section_data_list", None):
        raise InputError("this is no plot of GemPy's sections", "pass what gempy_viewer.plot_2d returns")
    if not 0 <= opacity <= 1:
        raise InputError(f"the opacity is {opacity}", "choose one from 0 to 1")
    result = as_result(result)
    (model, space), shown = model_and_space(result, geo_model, domain), quantity(result, variable)
    pictures = []
    for section in plot.section_data_list:
        left, right, bottom, top = extent = (*section.ax.get_xlim(), *section.ax.get_ylim())
        centres = (
            np.linspace(left, right, 2 * _COLUMNS + 1)[1::2],
            np.linspace(bottom, top, 2 * _ROWS + 1)[1::2],
        )
        if (points := section_plane(model, section, *centres)) is not None:
            x, y, z = np.moveaxis(points, -1, 0)
            x, y = (x, y) if section.direction == "z" else (x[:, :1], y[:, :1])
            values = NearestCells(result, space, x, y, z).values(shown.cube)
            blank = values < 0 if shown.classes else np.isnan(values)
            pictures.append((section.ax, extent, np.ma.array(values, mask=blank).T))
    if not any(picture.count() for *_, picture in pictures):
        raise InputError(
            f"read in {space.domain}, no section of this plot passes through the result's window",
            "choose another section, or check the domain",
        )
    scale = colors.Normalize(*((-0.5, len(shown.classes) - 0.5) if shown.classes else shown.limits))
    colour_map = colors.ListedColormap(list(shown.classes.values())) if shown.classes else shown.colour_map
    old_bar = next((axes for axes in plot.fig.axes if axes.get_label() == _NAME), None)
    for old in [image for axes in plot.axes for image in axes.images if image.get_label() == _NAME]:
        old.remove()
    for axes, extent, picture in pictures:
        image = axes.imshow(
            picture,
            colour_map,
            scale,
            aspect=axes.get_aspect(),
            interpolation="nearest",
            alpha=opacity,
            origin="lower",
            extent=extent,
            zorder=_OVER_THE_UNITS,
            label=_NAME,
        )
    if old_bar is not None:
        old_bar.clear()
    bar = plot.fig.colorbar(image, old_bar, list(plot.axes), label=shown.title, shrink=0.7, fraction=0.08)
    bar.ax.set_label(_NAME)
    if shown.classes:
        bar.set_ticks(range(len(shown.classes)), labels=list(shown.classes), parse_math=False)
    bar.ax.yaxis.label.set_parse_math(False)
    return bar
