"""Sections through a study's stacks, cut to the lines and times of a scene. Only those lines are read."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pyvista

from rpi_hooks import Array
from rpi_plugin.results.space import Space
from rpi_plugin.scene.annotations import add_colour_bar, layer

if TYPE_CHECKING:
    from rpi_plugin.formats import Seismic

_CLIP = 99  # the percentile of the amplitudes at which the colours end


class StackSections:
    """`names` is empty if the scene does not lie on the stacks' grid."""

    def __init__(self, stacks: "Seismic", space: Space) -> None:
        geometry, self._stacks = stacks.geometry, stacks
        self._rows, self._columns, samples = (
            np.flatnonzero(np.isin(known.round(3), wanted.round(3)))
            for known, wanted in zip(
                (geometry.inline, geometry.crossline, geometry.twt), (*space.lines, space.twt), strict=True
            )
        )
        fits = (self._rows.size, self._columns.size, samples.size) == (*space.x.shape, space.twt.size)
        self._samples = slice(samples[0], samples[-1] + 1) if fits else slice(0)
        self._limits: dict[str, float] = {}  # from the first line drawn, so that the others compare with it
        self.names = [
            f"Seismic {number}" + (f" at {angle:.0f}°" if np.isfinite(angle) else "")
            for number, angle in enumerate(stacks.angles if fits else (), start=1)
        ]

    def read(self, name: str, direction: str, index: int) -> Array:
        """(traces, samples) along the scene's inline or crossline of this index."""
        rows, columns = np.broadcast_arrays(
            *(
                (self._rows[index], self._columns)
                if direction == "inline"
                else (self._rows, self._columns[index])
            )
        )
        return np.asarray(self._stacks.read(rows, columns, self._samples)[self.names.index(name)])

    def draw(self, plotter: Any, space: Space, name: str, direction: str, index: int) -> None:
        values = np.nan_to_num(self.read(name, direction, index))
        if values.any() and name not in self._limits:
            self._limits[name] = float(np.percentile(np.abs(values[values != 0]), _CLIP))
        along = np.arange(len(values))[:, None]
        line = np.array(index)
        i, j = (line, along) if direction == "inline" else (along, line)
        points = space.points(i, j, space.twt)
        mesh = pyvista.StructuredGrid(*np.moveaxis(points[:, :, None], -1, 0))
        mesh.point_data["values"] = values.ravel("F")
        limit = self._limits.get(name, 1.0)
        actor = plotter.add_mesh(
            mesh,
            name=layer("sections", direction, index),
            cmap="RdBu_r",
            clim=(-limit, limit),
            lighting=False,
            show_scalar_bar=False,
            render=False,
        )
        add_colour_bar(plotter, name, actor)
