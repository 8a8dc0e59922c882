"""The report's picture of the calibrated rock physics."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from rpi_engine.rockphysics import CalibratedFacies
from rpi_engine.rockphysics.samples import Samples, facies_samples, in_zones
from rpi_hooks import Array, Facies, Well
from rpi_plugin.report.drawing import WIDTH, StyledFigure

_LABELS = ("Vp (m/s)", "Vs (m/s)", "density (g/cm³)")
_POINTS = 700


def _views(porosity: Array, elastic: Array) -> list[tuple[Array, Array]]:
    """The (x, y) of each template panel."""
    vp, vs, density = elastic
    return [(porosity, vp), (porosity, density), (vp * density, vp / vs)]


def template_lines(model: CalibratedFacies, rock: Array) -> Iterator[tuple[Array, float, Array, float]]:
    """Lines of constant clay, at its 10th, 50th and 90th percentiles. `rock` is (4, samples).

    Each is its porosities, its clay, its Vp, Vs and density, and its width.
    """
    low, high = np.quantile(rock[0], [0.005, 0.995])
    porosity = np.linspace(low, high, 40)
    for clay, width in zip(np.quantile(rock[1], [0.1, 0.5, 0.9]), (0.9, 2.0, 0.9), strict=True):
        yield porosity, clay, np.array(model.predict(porosity, clay, *np.median(rock[2:], axis=1))), width


def fitted_parts(
    facies: Sequence[Facies], wells: Sequence[Well], calibrated: Sequence[CalibratedFacies]
) -> Iterator[tuple[int, CalibratedFacies, Array, Samples | None]]:
    """Each model, of a facies or of some of its zones: the facies' index, the model, its rock and logs."""
    samples = [facies_samples(index, each, wells) for index, each in enumerate(facies)]
    for index, (each, model) in enumerate(zip(facies, calibrated, strict=True)):
        if each.like is not None:
            yield index, model, _unseen_rock(facies, samples, index), None
            continue
        parts = [(in_zones(wells, zones), own) for zones, own in model.by_zone.items()]
        for part, own in parts or [(list(wells), model)]:
            if len(logged := facies_samples(index, each, part, own.uses)):
                yield index, own, logged.properties, logged


def _draw_template(panels: Sequence[Axes], model: CalibratedFacies, rock: Array, colour: str) -> None:
    for porosity, _, elastic, width in template_lines(model, rock):
        for panel, (x, y) in zip(panels, _views(porosity, elastic), strict=True):
            panel.plot(x, y, color="white", linewidth=width + 1.4, zorder=3)
            panel.plot(
                x, y, color=colour, linewidth=width, linestyle="--" if model.substitute else "-", zorder=4
            )


def _draw_samples(panels: Array, model: CalibratedFacies, samples: Samples, colour: str) -> None:
    shown = samples[samples.spread(_POINTS)]
    logged, (porosity, clay, water, depth) = np.exp(shown.logs), shown.properties
    points = [
        *_views(porosity, logged),
        *zip(logged, model.predict(porosity, clay, water, depth, shown.added), strict=True),
    ]
    for panel, (x, y) in zip(panels.flat, points, strict=True):
        panel.plot(x, y, ".", color=colour, markersize=3.5, alpha=0.4, markeredgewidth=0)


def _unseen_rock(facies: Sequence[Facies], samples: Sequence[Samples], index: int) -> Array:
    """The rock of the facies that this one is like, at a saturation typical of its own rule."""
    source = facies[index]
    while source.like is not None:
        source = next(each for each in facies if each.name == source.like)
    rock = samples[facies.index(source)].properties.copy()
    rock[2] = np.mean(facies[index].rules.get("water_saturation", (0.0, 0.6)))
    return rock


def _caption(facies: Facies, model: CalibratedFacies) -> str:
    if facies.like is not None:
        return f"{facies.name}: {facies.like} filled with {facies.fluid}"
    errors = [np.sqrt(np.diag(each.residual_covariance)) for each in model.by_zone.values() or [model]]
    vp, vs, density = np.max(errors, axis=0)
    how = "".join(f", with {name}" for name in model.uses) + ", by zone" * bool(model.by_zone)
    return f"{facies.name}: {model.model.name}{how} (±{vp:.1%} Vp, ±{vs:.1%} Vs, ±{density:.1%} density)"


def _label(panels: Array) -> None:
    panels[0, 0].set(xlabel="porosity", ylabel=_LABELS[0])
    panels[0, 1].set(xlabel="porosity", ylabel=_LABELS[2])
    panels[0, 2].set(xlabel="Ip (m/s · g/cm³)", ylabel="Vp / Vs")
    panels[0, 1].set_title("Logs, and the fitted model at low, median (thick) and high clay", fontsize=11)
    for panel, label in zip(panels[1], _LABELS, strict=True):
        panel.set(xlabel=f"logged {label}", ylabel=f"predicted {label}")
        if not np.isfinite(panel.dataLim.get_points()).all():
            panel.text(0.5, 0.5, "not logged", ha="center", transform=panel.transAxes)
            panel.set(xticks=[], yticks=[])
            continue
        ends = (*panel.get_xlim(), *panel.get_ylim())
        limits = (min(ends), max(ends))
        panel.plot(limits, limits, color="0.3", linewidth=0.8)
        panel.set(xlim=limits, ylim=limits)


def rock_physics_figure(
    facies: Sequence[Facies],
    wells: Sequence[Well],
    calibrated: Sequence[CalibratedFacies],
    colours: Sequence[str],
) -> Figure:
    """The fitted template over the logs, and predicted against logged values, coloured by facies."""
    legend_height = 0.25 * ((len(facies) + 1) // 2) + 0.1
    height = 6.9 + legend_height
    figure = StyledFigure(figsize=(WIDTH, height))
    margins = {
        "left": 0.065,
        "right": 0.985,
        "top": 1 - 0.35 / height,
        "bottom": (legend_height + 0.55) / height,
    }
    panels = np.asarray(figure.subplots(2, 3, gridspec_kw={**margins, "wspace": 0.26, "hspace": 0.24}))
    for panel in panels.flat:
        panel.xaxis.set_major_locator(MaxNLocator(5))
        panel.yaxis.set_major_locator(MaxNLocator(5))
        panel.spines[["top", "right"]].set_visible(False)
    for index, model, rock, logged in fitted_parts(facies, wells, calibrated):
        if logged is not None:
            _draw_samples(panels, model, logged, colours[index])
        _draw_template(panels[0], model, rock, colours[index])
    _label(panels)
    handles = [
        Line2D([], [], color=colour, linewidth=2, linestyle="-" if each.like is None else "--")
        for each, colour in zip(facies, colours, strict=False)
    ]
    legend = figure.legend(handles, ["-"] * len(handles), loc="lower center", ncols=2, frameon=False)
    # Set afterwards, because a legend would read "$" as mathematics and a leading "_" as hidden.
    for text, each, model in zip(legend.get_texts(), facies, calibrated, strict=True):
        text.set(text=_caption(each, model), parse_math=False)
    return figure
