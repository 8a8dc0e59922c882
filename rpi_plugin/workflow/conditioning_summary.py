"""How large each flaw of the stacks is, and what was done about it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from rpi_engine.seismic.conditioning.lattice import NodeMap
from rpi_engine.seismic.conditioning.smoothing import Smooth
from rpi_hooks import Array
from rpi_plugin.workflow.conditioned import ConditionedStacks
from rpi_plugin.workflow.preparation import Prepared

# By the study's key: the flaw, and how its size is written.
_WORDS = {
    "align": ("Shift between stacks (rms, the largest)", "{:.1f} ms"),
    "balance": ("Gain (standard deviation)", "{:.0%}"),
    "bandwidth": ("Mean frequency (standard deviation)", "{:.1f} Hz"),
    "phase": ("Phase (standard deviation)", "{:.0f}°"),
    "absorption": ("Absorption down the window", "Q = {:.0f}"),
    "denoise": ("Noise that differs between traces", "{:.0%} of the energy"),
    "noise_level": ("Noise against the wells' (the loudest 5%)", "{:.1f} times"),
}
COLUMNS = ("Flaw", "Size", "Action", "Error left")
Record = dict[str, Any]


def describe_conditioning(prepared: Prepared) -> dict[str, Record]:
    """For each key of `[conditioning]`: the `action`, the flaw's `size`, and the error that is `left`."""
    stacks, flaws, settings = prepared.survey.conditioned, prepared.flaws, prepared.study.conditioning
    if stacks is None:
        return {}
    corrections, interval = stacks.corrections, stacks.source.geometry.sample_interval
    gain, tilt, phase = flaws.balance.fits if flaws.balance else (None, None, None)
    steps = {
        "align": _step(flaws.delays is not None),
        "balance": _smooth(corrections.log_gain, gain, 1.0),
        "bandwidth": _smooth(corrections.tilt, tilt, corrections.band.hertz_per_tilt(interval)),
        "phase": _smooth(corrections.phase, phase, np.degrees(1.0)),
        "absorption": _step(flaws.quality is not None, corrections.quality),
        **_noise(stacks, prepared.problem.sample.noise_levels(), prepared.problem.sample.trace.size > 1),
    }
    if corrections.delay is not None:
        size = np.sqrt(np.mean(corrections.delay.values**2, axis=(1, 2, 3)).max()) * interval
        left = flaws.delays.errors.max() * interval if flaws.delays and flaws.delays.errors.any() else None
        steps["align"] = _step(True, size, left)
    for key, step in steps.items():
        if (setting := getattr(settings, key)) is False or (key == "denoise" and not stacks.suppresses):
            step |= {"action": "off", "size": step["size"] if key == "denoise" else None, "left": None}
        elif setting is not True:
            step |= {"action": "given", "left": None}
    return steps


def conditioning_rows(steps: Mapping[str, Record]) -> list[list[str]]:
    """The same in words, under `COLUMNS`."""
    rows = []
    for key, step in steps.items():
        size, left = (
            "" if step[name] is None else _WORDS[key][1].format(step[name]) for name in ("size", "left")
        )
        rows.append([_WORDS[key][0], size, step["action"], left])
    return rows


def _step(measured: bool, size: float | None = None, left: float | None = None) -> Record:
    action = "corrected" if size is not None else "none found" if measured else "cannot be measured"
    return {"action": action, "size": size, "left": left}


def _smooth(applied: NodeMap | None, fit: Smooth | None, unit: float) -> Record:
    size = None if applied is None else float(applied.values.std(axis=(-2, -1)).max()) * unit
    return _step(fit is not None, size, fit.left * unit if fit else None)


def _noise(stacks: ConditionedStacks, levels: Array, has_neighbours: bool) -> dict[str, Record]:
    share = stacks.denoiser.noise_share if stacks.denoiser else None
    loudest = None if (levels == 1).all() else float(np.quantile(levels.max(axis=1), 0.95))
    level = _step(has_neighbours, loudest)
    return {
        "denoise": _step(has_neighbours, share),
        "noise_level": level | ({"action": "counted"} if loudest else {}),
    }
