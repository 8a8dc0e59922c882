"""The window of a drafted study."""

from collections.abc import Mapping, Sequence

import numpy as np

from rpi_hooks import Array
from rpi_plugin.drafting.draft import Draft
from rpi_plugin.drafting.reservoir import LONGEST_WINDOW, Rocks, Target, find_target
from rpi_plugin.formats import Geometry

_MARGIN = 20  # ms of window above the first horizon and below the last
_AROUND_PAY = 50  # ms, for the seal and the water leg
_NEAR_THE_LOGS = 60.0  # ms
_NEAR_THE_TARGET = 150.0  # ms: a horizon further off may not be parallel to it


def draft_window(
    draft: Draft, horizons: Mapping[str, Array], rocks: Sequence[Rocks], geometry: Geometry | None
) -> list[Array]:
    """`horizons` go from the top down. Returns which of each well's samples lie in the window."""
    draft.add()
    draft.add("[window]", "the cells to invert: a time in ms, or a horizon with a shift")
    target = find_target(rocks)
    # A window that reached up to the seabed would hold rock that no log has seen.
    near = _near(horizons, rocks, [each.is_logged for each in rocks] if target else None, _NEAR_THE_LOGS)
    is_between = len(near) > 1 and (
        target is None or np.median(horizons[near[-1]] - horizons[near[0]]) <= LONGEST_WINDOW
    )
    if geometry is None or (target is None and not is_between):
        draft.add("# top = ...", "by default where the logs begin")
        draft.add("# base = ...", "and where they end")
        return [np.ones(each.hole.depth.size, bool) for each in rocks]
    if not is_between:
        near = _near(horizons, rocks, target.samples if target else None, _NEAR_THE_TARGET)

    names = (near[0], near[-1]) if near else (None, None)
    top, base = (
        [each.hole.twt - (_at(horizons[name], each) if name else 0) for each in rocks] for name in names
    )
    if target is None or (is_between and target.is_all_logged):
        shifts = [-_MARGIN, _MARGIN]
    else:
        first, last = _reach(top, target, 1), _reach(base, target, 99)
        margin = 0 if target.is_all_logged else _AROUND_PAY
        shifts = [
            -_MARGIN if is_between and first >= -_MARGIN else round(first - margin),
            _MARGIN if is_between and last <= _MARGIN else round(last + margin),
        ]
    guess = "" if is_between or target is None else f"the window is {target.reason}."
    for side, name, shift in zip(("top", "base"), names, shifts, strict=True):
        edge = (
            f'{{ horizon = "{name}", shift = {shift} }}'
            if name
            else f"{np.clip(shift, *geometry.twt[[0, -1]]):g}"
        )
        draft.add(f"{side} = {edge}", guess=guess if side == "top" else "")
    return [(above >= shifts[0]) & (below <= shifts[1]) for above, below in zip(top, base, strict=True)]


def _at(horizon: Array, rocks: Rocks) -> Array:
    """A horizon's time at each sample of a well."""
    times = horizon[rocks.hole.inline_index, rocks.hole.crossline_index]
    return np.asarray(times if rocks.is_placed else np.full(times.size, np.median(horizon)))


def _near(
    horizons: Mapping[str, Array], rocks: Sequence[Rocks], samples: Sequence[Array] | None, reach: float
) -> list[str]:
    """The horizons that pass within `reach` ms of these samples. With no samples, all."""
    if samples is None:
        return list(horizons)
    pairs = list(zip(rocks, samples, strict=True))
    return [
        name
        for name, horizon in horizons.items()
        if any((np.abs(each.hole.twt - _at(horizon, each))[chosen] < reach).any() for each, chosen in pairs)
    ]


def _reach(times: Sequence[Array], target: Target, percentile: float) -> float:
    chosen = np.concatenate([each[samples] for each, samples in zip(times, target.samples, strict=True)])
    return float(np.percentile(chosen, percentile))
