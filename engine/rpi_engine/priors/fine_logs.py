"""Wells resampled to an even, fine step in time, on which chains and variograms are measured."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rpi_engine.seismic.upscaling import FINE_STEPS, nearest_samples
from rpi_hooks import ELASTIC, PROPERTIES, Array, Facies, Problem, Well


@dataclass(frozen=True)
class FineLog:
    """A well's samples within the window. Outside it, and in gaps, `facies` is -1."""

    twt: Array
    facies: Array
    zone: Array
    age: Array
    depth: Array
    properties: Array  # (samples, `Problem.property_names`); an added one may be NaN anywhere
    elastic: Array  # (samples, 3)


def fine_times(twt: Array) -> Array:
    """`FINE_STEPS` evenly spaced times within each cell."""
    offsets = ((np.arange(FINE_STEPS) + 0.5) / FINE_STEPS - 0.5) * (twt[1] - twt[0])
    return np.asarray((twt[:, None] + offsets).ravel())


def fine_logs(problem: Problem) -> list[FineLog]:
    """One for each well that has labelled samples in the window, and can label all kinds of its rock."""
    timed = [well for well in problem.wells if well.has_time and (well.facies[well.in_window] >= 0).any()]
    whole = [
        well for well in timed if not lacks_saturation(well) and not lacking_for_rules(well, problem.facies)
    ]
    logs = [_resample(well, fine_times(problem.twt), problem.property_names) for well in whole or timed]
    return [log for log in logs if (log.facies >= 0).any()]


def lacks_saturation(well: Well) -> bool:
    """Whether only the well's seals have a facies, for want of that log. It would seem to have no sand."""
    porosity, clay, saturation = well.columns(PROPERTIES)[well.in_window].T
    open_share = np.sum(np.isfinite(porosity + clay) & np.isnan(saturation)) / max(porosity.size, 1)
    return bool(open_share > 0.02 and not (saturation < 1).any())


def lacking_for_rules(well: Well, facies: Sequence[Facies]) -> list[str]:
    """The added properties that a facies' rule needs, and that the well lacks where it has no facies."""
    ruled = {name for each in facies if each.like is None for name in each.rules} - {
        *PROPERTIES,
        "twt",
        "depth",
    }
    logged = well.in_window & np.isfinite(well.curves["porosity"] + well.curves["clay"])
    return [
        name
        for name in sorted(ruled)
        if np.sum(logged & (well.facies < 0) & np.isnan(well.curves[name])) > 0.1 * logged.sum()
    ]


def _resample(well: Well, twt: Array, names: tuple[str, ...]) -> FineLog:
    sample = nearest_samples(well.twt, twt)
    facies = np.where((sample >= 0) & well.in_window[sample], well.facies[sample], -1)
    properties, elastic = well.columns(names)[sample], well.columns(ELASTIC)[sample]
    return FineLog(twt, facies, well.zone[sample], well.age[sample], well.depth[sample], properties, elastic)
