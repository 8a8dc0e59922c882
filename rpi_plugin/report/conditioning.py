"""The corrections of the stacks as maps, and a section before and after them."""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from rpi_hooks import Array
from rpi_plugin.report.drawing import panel_grid
from rpi_plugin.workflow.conditioned import ConditionedStacks
from rpi_plugin.workflow.preparation import Prepared

_MAP_LINES = 130  # a small survey's maps hold every trace
_SPARSE_LINES = 36  # of a large one, where each trace is read with its neighbours
_SECTION_TRACES = 240
_COLUMNS = 3


class _Map(NamedTuple):
    title: str
    values: Array  # (inlines, crosslines)
    neutral: float


def conditioning_figures(prepared: Prepared) -> dict[str, Figure]:
    """By what each shows. There are none for stacks that are left as they are."""
    stacks = prepared.survey.conditioned
    if stacks is None or prepared.tied is None:
        return {}
    shape, figures = prepared.survey.shape, {}
    most = _MAP_LINES if max(shape) <= _MAP_LINES else _SPARSE_LINES if min(shape) > 1 else 4 * _MAP_LINES
    rows, columns = (np.arange(0, size, -(-size // most)) for size in shape)
    maps = _maps(prepared, stacks, prepared.tied.angles, *np.meshgrid(rows, columns, indexing="ij"))
    if maps and max(shape) > 1:
        figures["The flaws that are corrected or counted"] = _map_figure(prepared, maps, rows, columns)
    if maps or stacks.corrections.filters or (stacks.denoiser is not None and stacks.suppresses):
        # Through the trace whose flaws are the largest.
        worst = sum(
            (np.abs(each.values - each.neutral) / _limit(each) for each in maps),
            np.zeros((rows.size, columns.size)),
        )
        row, column = (
            np.unravel_index(worst.argmax(), worst.shape) if maps else (rows.size // 2, columns.size // 2)
        )
        figures["The stacks before and after"] = _section_figure(
            prepared, prepared.tied.angles, rows[row], columns[column]
        )
    return figures


def _maps(prepared: Prepared, stacks: ConditionedStacks, angles: Array, i: Array, j: Array) -> list[_Map]:
    corrections, interval = stacks.corrections, stacks.source.geometry.sample_interval
    near, far, maps = int(angles.argmin()), int(angles.argmax()), []
    if corrections.delay is not None:
        delays = corrections.delay.at(i, j)[stacks.stack_of == far].mean(axis=0)
        late = delays[(len(delays) - 1) // 2 : len(delays) // 2 + 1].mean(axis=0) * interval
        maps.append(_Map(f"Delay at {angles[far]:g}°, mid-window (ms)", late, 0))
    if corrections.log_gain is not None:
        gain = np.exp(corrections.log_gain.at(i, j))
        gain /= np.exp(np.log(gain).mean(axis=(1, 2), keepdims=True))
        maps.append(_Map(f"Gain at {angles[near]:g}°", gain[near], 1))
        if not np.allclose(gain[far], gain[near], rtol=1e-3):
            maps.append(
                _Map(f"Gain at {angles[far]:g}° over that at {angles[near]:g}°", gain[far] / gain[near], 1)
            )
    if corrections.tilt is not None:
        higher = corrections.tilt.at(i, j) * corrections.band.hertz_per_tilt(interval)
        maps.append(_Map("Excess of mean frequency (Hz)", higher, 0))
    if corrections.phase is not None:
        maps.append(_Map("Phase (degrees)", np.degrees(corrections.phase.at(i, j)), 0))
    if np.ptp(prepared.problem.sample.noise_levels(), axis=0).any():
        levels = prepared.survey.traces(i.ravel(), j.ravel()).noise_levels()
        maps.append(
            _Map("Noise over that at the wells", np.sqrt(np.mean(levels**2, axis=1)).reshape(i.shape), 1)
        )
    live = stacks.source.folds(i, j).any(axis=0)
    return [each._replace(values=np.where(live, each.values, each.neutral)) for each in maps]


def _limit(drawn: _Map) -> float:
    return max(float(np.quantile(np.abs(drawn.values - drawn.neutral), 0.995)), 0.05)


def _map_figure(prepared: Prepared, maps: list[_Map], rows: Array, columns: Array) -> Figure:
    geometry, count = prepared.survey.geometry, -(-len(maps) // _COLUMNS)
    inlines, crosslines = geometry.inline[rows], geometry.crossline[columns]
    spacing = {"wspace": 0.25, "hspace": 0.35, "right": 0.97}
    figure, panels = panel_grid(count, _COLUMNS, 3.1 * count + 0.2, spacing=spacing)
    traces = [well.trace[well.in_window & (well.trace >= 0)] for well in prepared.wells]
    i, j = np.divmod(
        np.array([own[own.size // 2] for own in traces if own.size], int), geometry.crossline.size
    )
    for panel, drawn in zip(panels.flat, maps, strict=False):
        panel.set_title(drawn.title)
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        if min(drawn.values.shape) == 1:
            panel.plot(inlines if rows.size > 1 else crosslines, drawn.values.ravel(), color="#08519c")
            panel.axhline(drawn.neutral, color="0.6", linewidth=0.8)
            panel.set_xlabel("inline" if rows.size > 1 else "crossline")
            continue
        low, high = drawn.neutral - _limit(drawn), drawn.neutral + _limit(drawn)
        image = panel.pcolormesh(crosslines, inlines, drawn.values, cmap="PuOr_r", vmin=low, vmax=high)
        panel.yaxis.set_major_locator(MaxNLocator(6, integer=True))
        bar = figure.colorbar(image, ax=panel, pad=0.02)
        bar.ax.set_ylim(
            max(low, min(drawn.values.min(), drawn.neutral)),
            min(high, max(drawn.values.max(), drawn.neutral + 0.01)),
        )
        panel.plot(
            geometry.crossline[j],
            geometry.inline[i],
            "o",
            color="black",
            markerfacecolor="white",
            markersize=4,
        )
        panel.set(xlabel="crossline", ylabel="inline" * panel.get_subplotspec().is_first_col())
    for panel in panels.flat[len(maps) :]:
        panel.set_axis_off()
    return figure


def _section_figure(prepared: Prepared, angles: Array, row: int, column: int) -> Figure:
    survey, geometry = prepared.survey, prepared.survey.geometry
    assert survey.stacks is not None
    along = int(survey.shape[1] >= survey.shape[0])
    first = int(
        np.clip((row, column)[along] - _SECTION_TRACES // 2, 0, max(survey.shape[along] - _SECTION_TRACES, 0))
    )
    run = np.arange(first, min(first + _SECTION_TRACES, survey.shape[along]))
    i, j = np.broadcast_arrays(*((np.array(row), run) if along else (run, np.array(column))))
    before, after = survey.stacks.read(i, j, survey.samples), survey.read_traces(i, j)
    names, numbers = ("inline", "crossline"), (geometry.inline[i], geometry.crossline[j])
    lines, twt = numbers[along], survey.twt
    half, half_time = np.diff(lines[:2]).sum() / 2 or 0.5, geometry.sample_interval / 2
    extent = (lines[0] - half, lines[-1] + half, twt[-1] + half_time, twt[0] - half_time)

    shown = list(dict.fromkeys([int(angles.argmin()), int(angles.argmax())]))
    spacing = {"wspace": 0.04, "hspace": 0.16}
    figure, panels = panel_grid(
        len(shown), 3, 2.6 * len(shown) + 0.7, sharex=True, sharey=True, spacing=spacing
    )
    for stack, own in zip(shown, panels, strict=True):
        images = {
            "as recorded": before[stack],
            "conditioned": after[stack],
            "difference": before[stack] - after[stack],
        }
        limit = float(np.quantile(np.abs(np.nan_to_num(before[stack])), 0.995)) or 1.0
        for panel, (title, values) in zip(own, images.items(), strict=True):
            panel.imshow(
                values.T / limit,
                extent=extent,
                aspect="auto",
                cmap="RdBu_r",
                vmin=-1,
                vmax=1,
                interpolation="nearest",
            )
            panel.plot(
                lines,
                np.column_stack([survey.framing.top[i, j], survey.framing.base[i, j]]),
                "k",
                linewidth=0.7,
            )
            panel.set(title=f"{angles[stack]:g}°, {title}", xlim=extent[:2], ylim=extent[2:])
            panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, prune="both", min_n_ticks=1))
        own[0].set_ylabel("time (ms)")
    for panel in panels[-1]:
        panel.set_xlabel(f"{names[along]}, on {names[1 - along]} {numbers[1 - along][0]}")
    return figure
