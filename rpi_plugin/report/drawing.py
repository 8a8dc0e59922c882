"""What the report's figures share."""

import base64
import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import AbstractPathEffect, withStroke

from rpi_hooks import Array
from rpi_plugin.text import one_line

LABELS = {
    "porosity": "porosity",
    "clay": "clay",
    "water_saturation": "water saturation",
    "ip": "Ip (m/s · g/cm³)",
    "is": "Is (m/s · g/cm³)",
    "density": "density (g/cm³)",
}
WIDTH = 12.0  # inches
WATER_CONTACT, GAS_CONTACT = "#0050e6", "#d7301f"
DPI = 96
HALO: list[AbstractPathEffect] = [withStroke(linewidth=2.5, foreground="white")]  # for labels over colour
_STYLE: Any = {
    "text.parse_math": False,  # a "$" in a user's name is a dollar
    "text.usetex": False,
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.titley": 1.0,  # fixed, because finding room for a title lays out every tick once more
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
}


@contextmanager
def report_style() -> Iterator[None]:
    """From matplotlib's own defaults, since a user's settings and `import gempy_viewer` both change them."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        yield


class StyledFigure(Figure):
    """It keeps the report's style wherever it is saved, and a notebook shows it."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with report_style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        return _png(self, DPI)


def panel_grid(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    """A figure of the page's width, and its axes (rows, columns). Fixed margins draw twice as fast."""
    figure = StyledFigure(figsize=(WIDTH, height))
    margins = {"left": 0.07, "right": 0.98, "top": 1 - 0.35 / height, "bottom": 0.55 / height, "wspace": 0.12}
    panels = figure.subplots(
        rows, columns, squeeze=False, gridspec_kw=margins | options.pop("spacing", {}), **options
    )
    return figure, np.asarray(panels)


def one_vertical_axis(panels: Sequence[Axes], label: str, limits: tuple[float, float]) -> None:
    """As `sharey` does, but without making ticks for every panel, which is most of a figure's time."""
    for panel in panels:
        panel.set_ylim(limits)
        panel.yaxis.set_visible(panel is panels[0])
    panels[0].set_ylabel(label)


def value_range(*images: Array) -> tuple[float, float]:
    """Limits for a colour scale that a few outliers do not wash out."""
    values = np.concatenate([image[np.isfinite(image)] for image in images])
    low, high = np.quantile(values, [0.005, 0.995]) if values.size else (0.0, 1.0)
    return float(low), float(max(high, low + 1e-3))


def shortened(name: str, most: int = 24) -> str:
    """A user's name as a label in a figure: one line, of bounded length."""
    text = one_line(name)
    return text if len(text) <= most else f"{text[: most - 1]}…"


def png_address(data: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(data).decode()}"


def embedded(figure: Figure, dpi: int = DPI) -> str:
    """The figure as the address of an image."""
    return png_address(_png(figure, dpi))


def _png(figure: Figure, dpi: int) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(
        buffer, format="png", dpi=dpi, metadata={"Software": None}, pil_kwargs={"compress_level": 3}
    )
    return buffer.getvalue()
