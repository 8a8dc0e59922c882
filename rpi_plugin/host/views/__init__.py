"""The linked views: a section, a well, a cross-plot and a map. Qt loads when the first one is made."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rpi_plugin.host.session import Session

Factory = Callable[["Session"], Any]


def _factory(module: str, widget: str) -> Factory:
    def make(session: "Session") -> Any:
        import_module("qtpy.QtCore")  # first, so that pyqtgraph takes the same binding of Qt
        return getattr(import_module(f"{__name__}.{module}"), widget)(session)

    return make


# By the widget's objectName: its label, and what makes it. Each widget follows the session by itself.
VIEWS: Mapping[str, tuple[str, Factory]] = {
    "section": ("Section", _factory("section", "SectionView")),
    "well": ("Well", _factory("well", "WellView")),
    "crossplot": ("Cross-plot", _factory("crossplot", "CrossPlotView")),
    "map": ("Map", _factory("map", "MapView")),
}
