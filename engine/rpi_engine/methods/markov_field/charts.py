"""The report's figures: priors against posteriors, the trends through the logs, and the chains' traces."""

from collections.abc import Sequence

import numpy as np
from scipy import stats

from rpi_engine.methods.markov_field.likelihood import Globals
from rpi_engine.methods.markov_field.rock_posterior import VARIANCE_PRIOR, RockLogs
from rpi_engine.methods.markov_field.seismic_posterior import SCALE_PRIOR
from rpi_engine.statistics.convergence import CELL_SHARES
from rpi_hooks import Array, Chart, Series

_UNITS = {
    "porosity": "fraction, at the reference surface",
    "compaction": "1/km",
    "rate": "porosity lost per km",
    "onset": "burial (m)",
    "stiffening": "times the cemented model's",
}
_DENSITY = "density, scaled to its peak"


def _curve(label: str, draws: Array) -> Series:
    density, edges = np.histogram(draws, 20)
    middles = np.concatenate([edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]])
    return Series(label, middles, np.pad(density / density.max(), 1))


def _prior(grid: Array, density: Array) -> Series:
    return Series("prior", grid, density / max(density.max(), 1e-300), "dashed")


def _against_normal(
    title: str, unit: str, draws: Array, prior: Sequence[float], bounds: Sequence[float]
) -> Chart:
    mean, spread = prior
    grid = np.linspace(max(mean - 3 * spread, bounds[0]), min(mean + 3 * spread, bounds[1]), 80)
    return Chart(
        title, unit, _DENSITY, [_prior(grid, stats.norm.pdf(grid, mean, spread)), _curve("posterior", draws)]
    )


def _spreads(
    title: str, unit: str, labels: Sequence[str], covariance: Array, prior: tuple[float, float]
) -> Chart:
    """Standard deviations, whose squares have an inverse gamma prior of this shape and scale."""
    draws = np.sqrt(np.diagonal(covariance, axis1=1, axis2=2)).T
    grid = np.linspace(0, 1.4 * draws.max(), 120)[1:]
    density = grid * stats.invgamma.pdf(grid**2, prior[0], scale=prior[1])
    return Chart(title, unit, _DENSITY, [_prior(grid, density), *map(_curve, labels, draws)])


def global_charts(known: Globals, logs: RockLogs, burials: Array) -> list[Chart]:
    rocks, seismic = known.rocks, known.seismic
    trends = rocks.trends
    stacks = [f"stack {index + 1}" for index in range(seismic.covariance.shape[1])]
    elastic = ("ln Ip", "ln Is", "ln density")
    return [
        _trend_chart(known, logs, burials),
        *(
            _against_normal(
                name.replace("_", " ").capitalize(), _UNITS[name.split("_")[-1]], draws, prior, bounds
            )
            for name, draws, prior, bounds in zip(
                trends.names, rocks.parameters.T, trends.prior, trends.bounds, strict=True
            )
            if prior[1] > 0
        ),
        _against_normal("Wavelet scale", "times the tie's", seismic.scale, SCALE_PRIOR, (-np.inf, np.inf)),
        _spreads("Scatter within a facies", "standard deviation", elastic, rocks.covariance, VARIANCE_PRIOR),
        _spreads(
            "Seismic noise", "standard deviation over the tie's", stacks, seismic.covariance, (1.5, 0.5)
        ),
    ]


def _trend_chart(known: Globals, logs: RockLogs, burials: Array) -> Chart:
    rocks, lithologies = known.rocks, known.rocks.trends.lithologies
    grid = np.linspace(burials.min(), burials.max(), 60)
    porosity = np.array([rocks.means(draw, grid)[..., 3] for draw in range(200)])
    series = []
    for index, name in enumerate(lithologies.names):
        samples = np.flatnonzero(lithologies.of_facies[logs.facies] == index)
        facies = (
            np.bincount(logs.facies[samples]).argmax()
            if samples.size
            else lithologies.members[:, index].argmax()
        )
        zone = np.bincount(logs.zone[samples], minlength=1).argmax()
        low, middle, high = np.percentile(porosity[:, zone, :, facies], [10, 50, 90], axis=0)
        shown = samples[:: max(samples.size // 80, 1)]
        series += [
            Series(name, logs.burial[shown], logs.values[shown, 3], "points"),
            Series(name, grid, middle),
        ]
        series += [Series(name, grid, bound, "dashed") for bound in (low, high)]
    return Chart("Logs, and the trends' P10, P50 and P90", "burial (m)", "porosity", series)


def chain_charts(sweeps: Array, proportions: Array, names: Sequence[str], cell_r_hat: Array) -> list[Chart]:
    """`proportions` is (chains, sweeps, facies), and `cell_r_hat` holds the quantiles at `CELL_SHARES`."""
    charts = []
    for name, paths in zip(names, np.moveaxis(proportions, -1, 0), strict=True):
        series = [Series(f"chain {chain + 1}", sweeps, path) for chain, path in enumerate(paths)]
        charts.append(Chart(f"Chains: {name}", "sweep", "proportion", series))
    if np.ptp(cell_r_hat):
        series = [Series("cells", cell_r_hat, CELL_SHARES)]
        charts.append(Chart("Agreement in the uncertain cells", "R-hat", "share of cells below", series))
    return charts
