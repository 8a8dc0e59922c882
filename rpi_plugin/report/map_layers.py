"""What the window's map can show: each zone's maps, its compartments, and the horizons."""

import numpy as np
import xarray as xr
from matplotlib import colormaps

from rpi_hooks import Array
from rpi_plugin.decisions import zone_maps
from rpi_plugin.report import maps
from rpi_plugin.report.basemap import Basemap, Structure, survey_faults
from rpi_plugin.report.browsing import Browser
from rpi_plugin.report.drawing import shortened, value_range
from rpi_plugin.report.section_layers import Scale, class_scale
from rpi_plugin.results.unknowns import compartment_names
from rpi_plugin.results.views import decimated

_MOST_LINES = 250  # each way
_COMPARTMENTS = "Compartments"


class MapLayers:
    """Making it reads the result once. A zone of None stands for all zones together."""

    def __init__(self, browser: Browser) -> None:
        result, prepared = browser.result, browser.prepared
        source = browser.grid if result is None else result
        self.is_line = min(source["x"].shape) < 2
        self.grid = grid = decimated(source, _MOST_LINES ** (1 + self.is_line))
        self.basemap = Basemap(
            grid, survey_faults(prepared, grid) if _share_horizons(browser) and prepared else None
        )
        self._maps = xr.Dataset() if result is None else zone_maps(grid, whole_cells=False)
        self.zones = [str(name) for name in np.asarray(self._maps.coords.get("zone", ()))]
        mapped = self._maps.data_vars if self.zones else ()
        self._mapped = {title: name for name, (title, _) in maps.SHOWN.items() if name in mapped}
        self._horizons = {f"Horizon {name} (ms)": name for name in browser.horizons}
        self._compartments = compartment_names(grid) if "compartment" in grid and self.zones else []
        self.titles = [*self._mapped, *[_COMPARTMENTS] * bool(self._compartments), *self._horizons]
        self._main_zone = None
        if self.zones:
            size = self._maps["net_pay" if "net_pay" in self._maps else "time_thickness"]
            self._main_zone = self.zones[int(np.nansum(size.values, axis=(1, 2)).argmax())]
        self.structure(None)

    def layer(self, title: str, zone: str | None) -> tuple[Array, Scale]:
        """The values (inline, crossline) of one of the `titles`."""
        if title in self._horizons:
            values = self.grid["horizon_twt"].sel(horizon=self._horizons[title]).values
            return values, Scale(shortened(title, 40), colormaps["viridis_r"], value_range(values))
        if title == _COMPARTMENTS:
            indices = self.basemap.compartments(zone or str(self._main_zone))
            return np.where(indices >= 0, indices, np.nan), class_scale(self._compartments)
        name = self._mapped[title]
        values = (self._all_zones(name) if zone is None else self._maps[name].sel(zone=zone)).values
        return values, Scale(title, colormaps[maps.SHOWN[name][1]], maps.limits(name, values))

    def _all_zones(self, name: str) -> xr.DataArray:
        each, thickness = self._maps[name], self._maps["time_thickness"]
        if name == "hydrocarbon_probability":
            return each.fillna(0).max("zone").where(each.notnull().any("zone"))
        if name == "mean_porosity":
            return (each * thickness).sum("zone", min_count=1) / thickness.sum("zone", min_count=1)
        return each.sum("zone", min_count=1)

    def structure(self, zone: str | None) -> Structure:
        """For all zones together, that of the zone with the most pay."""
        zone = zone or self._main_zone
        return Structure() if zone is None or self.is_line else self.basemap.structure(zone)


def _share_horizons(browser: Browser) -> bool:
    """The study may have been edited since the run."""
    return bool(browser.prepared and set(browser.horizons) <= set(browser.prepared.survey.framing.horizons))
