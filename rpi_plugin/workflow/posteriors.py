"""The whole posterior density down one trace."""

import numpy as np
import xarray as xr

from rpi_hooks import FullPosterior, InputError, Problem
from rpi_plugin.workflow.survey import Survey


def trace_posterior(
    solver: FullPosterior, survey: Survey, problem: Problem, inline: int, crossline: int
) -> xr.Dataset:
    """`{property}_density` over bins, `{property}_spike` at the lowest and highest value, and `probability`.

    The bins' widths are `{property}_bin`. The density's integral and the two spikes add up to one.
    """
    geometry = survey.geometry
    rows, columns = np.flatnonzero(geometry.inline == inline), np.flatnonzero(geometry.crossline == crossline)
    if not rows.size or not columns.size:
        raise InputError(
            f"the survey has no trace at inline {inline}, crossline {crossline}",
            f"its inlines run from {geometry.inline[0]} to {geometry.inline[-1]}, and its crosslines from "
            f"{geometry.crossline[0]} to {geometry.crossline[-1]}",
        )
    block = survey.traces(rows, columns)
    levels, cdf, probability = solver.marginals(block)
    posterior = xr.Dataset(
        {"probability": (("facies", "twt"), probability.T)},
        {"twt": survey.twt, "facies": [each.name for each in problem.facies], "end": ["lowest", "highest"]},
    )
    for index, name in enumerate(problem.property_names[: len(levels)]):
        width, mass = np.diff(levels[index]), np.diff(cdf[:, index])
        posterior.coords[name] = (levels[index, :-1] + width / 2)[width > 0]
        posterior.coords[f"{name}_bin"] = (name, width[width > 0])
        posterior[f"{name}_density"] = (("twt", name), mass[:, width > 0] / width[width > 0])
        posterior[f"{name}_spike"] = (("twt", "end"), mass[:, [0, -1]] * (width[[0, -1]] == 0))
    return posterior.isel(twt=block.window[0])
