"""The wells of a drafted study."""

from rpi_plugin.drafting.draft import Draft, quoted
from rpi_plugin.drafting.grouping import Source
from rpi_plugin.drafting.well_facts import ReadWell
from rpi_plugin.formats import Geometry

# The curves that a well needs, each with the logs that can stand in for it.
_NEEDED = {
    "porosity": {"density", "neutron", "vp"},
    "clay": {"gamma_ray", "neutron"},
    "vp": set(),
    "density": set(),
}


def draft_well(draft: Draft, well: ReadWell, geometry: Geometry | None, is_spare: bool) -> None:
    """`is_spare` says that the study can run on other wells, so that a missing curve is no gap to fill."""
    found = well.found

    def entry(source: Source) -> str:
        keys = [] if source.well is None else [f"well = {quoted(source.well)}"]
        if source.columns:
            keys.append(
                f"columns = {{ {', '.join(f'{name} = {number}' for name, number in source.columns)} }}"
            )
        return (
            f"{{ file = {draft.path(source.path)}, {', '.join(keys)} }}" if keys else draft.path(source.path)
        )

    draft.add()
    draft.add("[[wells]]")
    draft.add(f"name = {quoted(found.name)}")
    draft.add(
        f"logs = [{', '.join(map(entry, found.logs))}]", guess=found.doubt, todo=well.faults.get("logs", "")
    )
    if well.logs is not None:
        _draft_curves(draft, well, is_spare)
    _draft_head(draft, well, geometry)
    for key, source in well.files.items():
        columns = f"these are the columns of {source.path.name}." if source.columns else ""
        is_dispensable = key == "tops" and key in well.faults
        draft.add(
            f"{'# ' * is_dispensable}{key} = {entry(source)}",
            "the times of its tops" if key == "checkshots" and source is well.files.get("tops") else "",
            guess=" ".join(filter(None, (source.doubt, columns))),
            todo=well.faults.get(key, ""),
        )
    if well.is_timed_by_sonic:
        draft.add('time_from = "sonic"', "it has no check shots")
        _draft_water_depth(draft, well)
    elif not well.has_time and well.logs is not None:
        draft.add(
            '# checkshots = "..."',
            'or time_from = "sonic" with its position. Without times it calibrates the rock physics only',
        )


def absent_curves(well: ReadWell) -> list[str]:
    return [name for name, stand_ins in _NEEDED.items() if not well.curves & {name, *stand_ins}]


def _draft_curves(draft: Draft, well: ReadWell, is_spare: bool) -> None:
    name, absent = f"well '{well.found.name}'", absent_curves(well)
    entries, guesses = [], []
    if well.time_curve:
        entries.append(f"twt = {quoted(well.time_curve)}")
        guesses.append(f"{well.time_curve} of {name} is its seismic time, going by its unit.")
    if not absent and not well.curves & {"water_saturation", "resistivity"}:
        entries.append("water_saturation = 1.0")
        guesses.append(f"{name} is wet, since it has neither a saturation nor a resistivity log.")
    if entries:
        draft.add(f"curves = {{ {', '.join(entries)} }}", guess=" ".join(guesses))
    if absent:
        example = ", ".join([*entries, *(f'{each} = "..."' for each in absent)])
        request = f"name the {' and '.join(absent)} of {name}, if it has any."
        draft.add(f"# curves = {{ {example} }}", request, todo="" if is_spare else request)


def _draft_head(draft: Draft, well: ReadWell, geometry: Geometry | None) -> None:
    name = f"well '{well.found.name}'"
    for key, value in well.numbers.items():
        origin = well.origins.get(key, "")
        draft.add(
            f"{key} = {value:.2f}", origin, guess=f"{name} is at {origin}." if origin and key == "x" else ""
        )
    if well.logs is not None and well.has_time and not well.is_placed(geometry):
        header, is_mapped = well.logs.header, geometry is None or geometry.has_coordinates
        keys = ("x", "y") if is_mapped else ("inline", "crossline")
        request = f"give the {' and '.join(keys)} of the head of {name}"
        request += ", or else its inline and crossline." if is_mapped else "."
        if header.longitude is not None and is_mapped:
            # The wrong datum would move it by some 200 m, and SEG-Y seldom names its own.
            request += (
                f" Its logs give longitude {header.longitude:.6f} and latitude {header.latitude:.6f}: "
                "convert them to the seismic's coordinate system."
            )
        draft.add(f"# {keys[0]} = ...", todo=request)
        draft.add(f"# {keys[1]} = ...")
    if well.needs_kb:
        draft.add(
            "# kb = ...", todo=f"give the height in m of the depth reference of {name} above sea level."
        )


def _draft_water_depth(draft: Draft, well: ReadWell) -> None:
    if well.logs is not None and (stated := well.logs.header.water_depth) is not None:
        draft.add(f"water_depth = {stated:.1f}", "m, from the header of its logs")
    elif not well.has_sea_bed:
        draft.add(
            "# water_depth = ...",
            todo=f"give the depth in m of the sea at well '{well.found.name}', or 0 on land.",
        )
