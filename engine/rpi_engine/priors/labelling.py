"""The facies of each log sample, by the study's rules."""

from collections.abc import Mapping, Sequence

import numpy as np

from rpi_hooks import Array, Facies, InputError, Problem


def zones_allowing(facies: Sequence[Facies], zones: Sequence[str]) -> Array:
    """(zones, facies): where each may lie. A facies that names an unknown zone is refused."""
    for each in facies:
        if unknown := [name for name in each.zones if name not in zones]:
            raise InputError(
                f"facies '{each.name}' is confined to '{unknown[0]}', which is no zone of the study",
                "use one of: " + ", ".join(f"'{name}'" for name in zones),
            )
    return np.array([each.allowed_in(zones) for each in facies], bool).reshape(len(facies), len(zones)).T


def check_confinement(problem: Problem) -> None:
    """Refuse `zones` rules that leave a cell of the window no facies, or a facies no cell."""
    sample, facies = problem.sample, problem.facies
    if not facies:
        return
    by_time = np.column_stack([each.matches({"twt": problem.twt}) for each in facies])
    zone, time = sample.zone[sample.window], np.nonzero(sample.window)[-1]
    allowed = zones_allowing(facies, problem.zones)[zone] & by_time[time]
    if (barren := np.flatnonzero(~allowed.any(axis=1) & by_time[time].any(axis=1))).size:
        raise InputError(
            f"the rules allow no facies in the zone '{problem.zones[zone[barren[0]]]}' at "
            f"{problem.twt[time[barren[0]]]:g} ms",
            "leave one facies without 'zones', or narrow [window]",
        )
    for each, somewhere in zip(facies, allowed.any(axis=0), strict=True):
        if each.zones and not somewhere:
            raise InputError(
                f"facies '{each.name}' is confined to zones or times that the window does not reach",
                "the window holds " + ", ".join(f"'{problem.zones[index]}'" for index in np.unique(zone)),
            )


def label_facies(
    facies: Sequence[Facies], curves: Mapping[str, Array], zone: Array, zones: Sequence[str]
) -> Array:
    """The first facies whose rules hold; -1 where none does, or a gap in a log leaves it open.

    `zone` is each sample's index into `zones`. Where it is -1, it is a gap like any other.
    """
    labels = np.full(curves["porosity"].size, -1)
    open_samples = np.isfinite(curves["porosity"]) & np.isfinite(curves["clay"])
    for index, (each, allowed) in enumerate(zip(facies, zones_allowing(facies, zones).T, strict=True)):
        if each.like is None:
            surely, perhaps = (np.where(zone < 0, gap, allowed[zone]) for gap in (allowed.all(), True))
            labels[open_samples & surely & each.matches(curves)] = index
            hopeful = {
                name: np.where(np.isnan(values), each.rules.get(name, (0.0, 0.0))[0], values)
                for name, values in curves.items()
            }
            open_samples &= ~(perhaps & each.matches(hopeful))
    return labels
