"""The horizons of a drafted study."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from rpi_hooks import Array, InputError
from rpi_plugin.drafting.draft import Draft
from rpi_plugin.formats import Geometry, read_horizon
from rpi_plugin.study.files import HorizonFile


def draft_horizons(draft: Draft, paths: Sequence[Path], geometry: Geometry | None) -> dict[str, Array]:
    """Returns the times of those that can be read, by name and from the top down."""
    read: dict[Path, Array] = {}
    faults: dict[Path, str] = {}
    for path in paths:
        try:
            if geometry is None:
                raise InputError("it can be read only with the seismic.", "List it here, in order of time.")
            twt = read_horizon(HorizonFile(file=path), geometry).twt
        except InputError as error:
            faults[path] = f"{path.name}: {error.cause} {error.fix}"
            continue
        if same := [other for other in read if np.median(np.abs(read[other] - twt)) < 0.5]:
            draft.leave_out(path, f"the same horizon as {same[0].name}.")
        else:
            read[path] = twt
    names: dict[Path, str] = {}
    if paths:
        draft.add()
        draft.add("[horizons]", "from the top down")
    for path in (*sorted(read, key=lambda path: read[path].mean()), *faults):
        name = re.sub(r"[^A-Za-z0-9_-]+", "_", path.stem).strip("_") or "horizon"
        names[path] = f"{name}_{len(names) + 1}" if name in names.values() else name
        if path in read:
            draft.add(
                f"{names[path]} = {draft.path(path)}", f"{read[path].min():.0f} to {read[path].max():.0f} ms"
            )
        else:
            draft.add(f"# {names[path]} = {draft.path(path)}", todo=faults[path])
    return {name: read[path] for path, name in names.items() if path in read}
