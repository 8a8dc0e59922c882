"""Pictures of a propagated distribution."""

import numpy as np
from matplotlib.axes import Axes

from rpi_engine.propagation import Distribution
from rpi_hooks import Array

_EXACT = "#1f4e8c"


def draw_density(panel: Axes, distribution: Distribution, label: str) -> None:
    """Draw an exact density over a histogram of 10,000 draws, with the two normal approximations.

    Parameters
    ----------
    panel : matplotlib.axes.Axes
        Where to draw.
    distribution : Distribution
        Of one value, from `rpi_plugin.propagate`.
    label : str
        Of the horizontal axis.

    Examples
    --------
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> from scipy import stats
    >>> import rpi_plugin as rpi
    >>> from rpi_plugin.distribution_plots import draw_density
    >>> draw_density(Figure().subplots(), rpi.propagate(np.exp, stats.norm(0, 0.3)), "Factor")
    """
    panel.set(xlabel=label, yticks=[])
    panel.locator_params(axis="x", nbins=5)
    draws = distribution.monte_carlo()
    low, high = np.quantile(draws, [0.0005, 0.9995])
    if high - low <= 1e-9 * abs(high):
        panel.text(0.5, 0.5, f"always {high:.4g}", ha="center", transform=panel.transAxes)
        panel.set(xticks=[])
        return
    counts, edges = np.histogram(draws, 50, (low, high))
    heights = counts / (draws.size * np.diff(edges))
    panel.stairs(heights, edges, fill=True, color="0.82", label="Monte Carlo")
    values = low + (high - low) * np.linspace(-0.08, 1.08, 160)
    density = distribution.pdf(values)
    panel.plot(values, density, color=_EXACT, linewidth=2, label="exact", zorder=3)
    for name, normal, style, colour in (
        ("Gaussian", distribution.gaussian(), "--", "#d7301f"),
        ("first order", distribution.first_order(), ":", "0.1"),
    ):
        if normal.std() > 0:
            panel.plot(values, normal.pdf(values), style, color=colour, linewidth=1.2, label=name, zorder=4)
    # A density may be infinite at an end, so the histogram sets the scale.
    panel.set(xlim=values[[0, -1]], ylim=(0, 1.25 * heights.max()))


def draw_band(panel: Axes, depth: Array, percentiles: Array, logged: Array, label: str) -> None:
    """Draw a track of P10, P50 and P90 with the measured log, over the depths that are predicted.

    Parameters
    ----------
    panel : matplotlib.axes.Axes
        Where to draw.
    depth : numpy.ndarray
        Shape (samples,), in m.
    percentiles : numpy.ndarray
        Shape (3, samples).
    logged : numpy.ndarray
        Shape (samples,).
    label : str
        Of the horizontal axis.

    Examples
    --------
    >>> import numpy as np
    >>> from matplotlib.figure import Figure
    >>> from rpi_plugin.distribution_plots import draw_band
    >>> vp = np.array([2900.0, 3100.0, 3000.0])
    >>> draw_band(Figure().subplots(), np.arange(2200, 2203), vp + np.c_[[-90, 10, 110]], vp, "Vp (m/s)")
    """
    predicted = np.flatnonzero(np.isfinite(percentiles[1]))
    shown = slice(predicted[0], predicted[-1] + 1)
    depth, (low, median, high), logged = depth[shown], percentiles[:, shown], logged[shown]
    panel.fill_betweenx(depth, low, high, color="#9ec5e8", linewidth=0, label="P10 to P90")
    panel.plot(median, depth, color=_EXACT, linewidth=0.6, label="P50")
    if np.isfinite(logged).any():
        panel.plot(logged, depth, color="#d7301f", linewidth=0.6, label="logged")
    panel.set(xlabel=label, ylim=(depth[-1] + 0.1, depth[0] - 0.1))
    panel.locator_params(axis="x", nbins=4)
