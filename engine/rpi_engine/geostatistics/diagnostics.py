"""Charts that set realizations beside the wells, and a model beside what it was fitted to."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from rpi_engine.geostatistics.experimental import Experimental, vertical_variogram
from rpi_engine.geostatistics.models import SpatialModel
from rpi_engine.grid.lattice import Lattice
from rpi_hooks import Array, Chart, Series

SHOWN = 3  # realizations in a chart
_MOST_CELLS = 100_000  # of each


class Continuity(NamedTuple):
    """A model, and the variograms that it was fitted to."""

    model: SpatialModel
    vertical: Experimental
    lateral: Experimental

    @property
    def summary(self) -> Mapping[str, Any]:
        """In the form that a study's `variogram` takes."""
        return {"nugget": self.model.nugget, "structures": [asdict(s) for s in self.model.structures]}

    def charts(self, title: str) -> list[Chart]:
        charts = []
        for name, source, unit, measured in (
            ("vertical", "wells", "ms of relative age", self.vertical),
            ("lateral", "seismic attribute", "m", self.lateral),
        ):
            if measured.pairs.size:
                series = [Series(source, measured.distance, measured.semivariance, "points")]
                ways = np.round(measured.lags / measured.distance[:, None], 6)
                reach = np.linspace(1e-6, measured.distance.max(), 80)
                for way in np.unique(ways, axis=0):
                    series.append(Series("model", reach, 1 - self.model.correlation(np.outer(reach, way))))
                charts.append(Chart(f"{title}: {name} model", f"lag ({unit})", "share of variance", series))
        return charts


def histogram_chart(name: str, logged: Array, realizations: Array) -> Chart:
    """`realizations` is (realizations, cells)."""
    edges = np.histogram_bin_edges(np.append(logged, [realizations.min(), realizations.max()]), 24)
    centres = (edges[1:] + edges[:-1]) / 2
    groups = [("wells", logged), *(("realizations", each) for each in realizations[:SHOWN])]
    series = [Series(label, centres, np.histogram(v, edges)[0] / v.size, "steps") for label, v in groups]
    return Chart(f"{name}: histogram", name, "share of samples", series)


def variogram_chart(name: str, logged: Experimental, lattice: Lattice, realizations: Array) -> Chart:
    """The vertical variogram, in the property's own units."""
    series = [Series("wells", logged.distance, logged.semivariance, "points")]
    for values in realizations[:SHOWN]:
        traces = lattice.spread(values)[lattice.inside.any(axis=-1)]
        measured = vertical_variogram(
            traces[:: 1 + traces.size // _MOST_CELLS], lattice.interval, logged.distance.max(initial=0)
        )
        series.append(
            Series("realizations", np.append(0, measured.distance), np.append(0, measured.semivariance))
        )
    return Chart(f"{name}: vertical variogram", "lag (ms)", "semivariance", series)
