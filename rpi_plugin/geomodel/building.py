"""Makes GemPy models from picks, and changes the picks of private copies."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np

from rpi_hooks import Array
from rpi_plugin.geomodel.internals import CONTACT_GROUP, quiet_gempy
from rpi_plugin.palette import UNIT_COLOURS

_FAULT_COLOUR = "#a8544a"
_NUGGET = 1e-7  # GemPy's default smooths metres off a model that is much wider than it is thick


class Picks(NamedTuple):
    """Of one surface. z grows upward."""

    points: Array  # (n, 3)
    places: Array  # (m, 3): where its orientation is known
    normals: Array  # (m, 3)


def plane_through(points: Array) -> Picks:
    """These points, with the orientation of the plane that fits them best."""
    centre = points.mean(axis=0)
    normal = np.linalg.svd(points - centre, full_matrices=False)[2][-1]
    return Picks(points, centre[None], normal[None] * (-1 if normal[2] < 0 else 1))


def _element(data: Any, name: str, number: int, picks: Picks, colour: str) -> Any:
    count, known = len(picks.points), {name: number}
    points = data.SurfacePointsTable.from_arrays(
        *picks.points.T, [name] * count, np.full(count, _NUGGET), known
    )
    dips = data.OrientationsTable.from_arrays(
        *picks.places.T, *picks.normals.T, [name] * len(picks.places), name_id_map=known
    )
    return data.StructuralElement(name, points, dips, id=number, color=colour)


def build_model(
    extent: Iterable[float], groups: Sequence[Mapping[str, Picks]], faults: Mapping[str, Picks] | None = None
) -> Any:
    """Each group of conformable surfaces erodes the next, and the faults throw them all."""
    with quiet_gempy() as gempy:
        data, colours = gempy.data, cycle(UNIT_COLOURS)
        ids = {name: k for k, name in enumerate([*(faults or {}), *(name for g in groups for name in g)])}

        def element(name: str, picks: Picks, colour: str) -> Any:
            return _element(data, name, ids[name], picks, colour)

        relations, throw = data.StackRelationType, data.FaultsRelationSpecialCase.OFFSET_FORMATIONS
        stack = [
            data.StructuralGroup(name, [element(name, picks, _FAULT_COLOUR)], relations.FAULT, throw)
            for name, picks in (faults or {}).items()
        ]
        for number, group in enumerate(groups, 1):
            elements = [element(name, picks, next(colours)) for name, picks in group.items()]
            stack.append(data.StructuralGroup(f"series {number}", elements, relations.ERODE))
        frame = data.StructuralFrame(stack, data.ColorsGenerator())
        return gempy.create_geomodel(
            extent=list(extent), refinement=4, structural_frame=frame, legacy_octree_init=True
        )


def set_picks(element: Any, points: Array, exact: Array) -> None:
    """`points` (n, 3) begin with those that replace the surface's own. It is held tightly to the `exact`."""
    table = element.surface_points
    table.data = np.resize(table.data, len(points))
    table.xyz_view = points
    table.nugget = np.where(exact, np.minimum(table.nugget, _NUGGET), table.nugget)


def add_contact(own: Any, name: str, picks: Picks, colour: str) -> None:
    """As a fault that throws nothing, which is the one kind of surface that leaves GemPy's units alone."""
    frame = own.structural_frame
    with quiet_gempy() as gempy:
        data, taken = gempy.data, {element.id for element in frame.structural_elements}
        number = min(set(range(len(taken) + 1)) - taken)
        group = data.StructuralGroup(
            CONTACT_GROUP + name,
            [_element(data, name, number, picks, colour)],
            data.StackRelationType.FAULT,
            data.FaultsRelationSpecialCase.OFFSET_NONE,
        )
    frame.structural_groups.insert(0, group)
