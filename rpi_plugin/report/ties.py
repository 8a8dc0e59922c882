"""Figures of the wavelets, the noise and the well ties."""

from collections.abc import Mapping

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from rpi_engine.seismic.wavelets import dominant_frequency, effective_reach
from rpi_hooks import Array
from rpi_plugin.report.drawing import WIDTH, one_vertical_axis, panel_grid
from rpi_plugin.report.tops import draw_tops
from rpi_plugin.workflow.tying import TiedSurvey, WellTie


def wavelet_figure(tied: TiedSurvey) -> Figure:
    figure, ((shape, spectrum, noise),) = panel_grid(1, 3, 3.2, spacing={"wspace": 0.25})
    tie, frequency = tied.tie, tied.tie.noise.frequency
    colours = matplotlib.colormaps["viridis"](np.linspace(0.05, 0.8, len(tied.angles)))
    reach = 1.3 * max(map(effective_reach, tie.wavelets))
    time = np.linspace(-reach, reach, 301)
    amplitudes, noises = np.abs(tie.spectra(frequency)), np.sqrt(tie.noise.power)
    for index, (wavelet, colour) in enumerate(zip(tie.wavelets, colours, strict=True)):
        shape.plot(time, wavelet.at(time), color=colour)
        spectrum.plot(
            frequency, amplitudes[index] / amplitudes.max(), color=colour, label=f"{tied.angles[index]:g}°"
        )
        noise.plot(frequency, noises[index] / noises.max(), color=colour)
    highest = min(3.5 * max(map(dominant_frequency, tie.wavelets)), frequency[-1])
    shape.set(title="Wavelets", xlabel="time (ms)", ylabel="amplitude")
    spectrum.set(title="Their spectra", xlabel="frequency (Hz)", xlim=(0, highest), ylim=(0, 1.05))
    noise.set(title="Spectra of the noise", xlabel="frequency (Hz)", xlim=(0, highest), ylim=(0, 1.05))
    spectrum.legend()
    return figure


def tie_figure(tie: WellTie, angles: Array, tops: Mapping[str, Mapping[str, float]] | None = None) -> Figure:
    """Each stack along the well, with its synthetic over it where the tie used it."""
    spacing = {"left": 0.125, "bottom": 0.03, "top": 0.89, "wspace": 0.05}
    figure, (panels,) = panel_grid(1, len(angles), 3.8, spacing=spacing)
    figure.set_figwidth(WIDTH / 2)
    trace = tie.trace
    used = np.flatnonzero(trace.usable)
    shown = slice(max(used[0] - 3, 0), used[-1] + 4)
    twt = trace.twt[shown]
    for index, panel in enumerate(panels):
        seismic = trace.seismic[index, shown]
        panel.fill_betweenx(twt, 0, seismic, where=seismic > 0, interpolate=True, color="0.82", linewidth=0)
        panel.plot(seismic, twt, color="0.15", linewidth=1.1)
        panel.plot(
            np.where(trace.usable, tie.synthetic[index], np.nan)[shown], twt, color="#d7301f", linewidth=1.3
        )
        gap = ", r = " if len(angles) < 5 else "\n"
        panel.set_title(f"{angles[index]:g}°{gap}{tie.correlations[index]:.2f}", fontsize=9.5)
        panel.xaxis.set_visible(False)
        panel.spines[["bottom", *["left"] * (index > 0)]].set_visible(False)
    one_vertical_axis(panels, "two-way time (ms)", (twt[-1], twt[0]))
    draw_tops(list(panels), {name: top["twt"] for name, top in (tops or {}).items()})
    return figure
