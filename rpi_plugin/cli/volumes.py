"""`rpi volumes`."""

from dataclasses import asdict
from pathlib import Path


def volumes(
    result: Path,
    /,
    *,
    probability: float = 0.5,
    facies: str | None = None,
    most: int = 10,
    oil_factor: float | None = None,
    gas_factor: float | None = None,
) -> None:
    """Give a result's hydrocarbon pore volume with its range, and rank its connected bodies.

    Parameters
    ----------
    result
        The folder that `rpi run` wrote.
    probability
        The least probability of a body's cells.
    facies
        The facies of the bodies. By default all that hold hydrocarbon.
    most
        How many bodies to list.
    oil_factor
        The formation volume factor Bo, for surface volumes. By default the study's.
    gas_factor
        Likewise Bg, in reservoir m³ for each standard m³.
    """
    from rpi_hooks import InputError
    from rpi_plugin.cli.terminal import print_table
    from rpi_plugin.decisions import connected_bodies, hydrocarbon_pore_volume, wording
    from rpi_plugin.results import open_result
    from rpi_plugin.results.views import hydrocarbon_facies
    from rpi_plugin.study.volumes import checked_factors

    given = {"oil": oil_factor, "gas": gas_factor}
    factors = checked_factors({fluid: value for fluid, value in given.items() if value is not None})
    dataset = open_result(result)
    has_bodies = facies is not None or bool(hydrocarbon_facies(dataset))
    bodies = connected_bodies(dataset, probability, facies=facies, most=most) if has_bodies else []
    try:
        volume = hydrocarbon_pore_volume(dataset, formation_volume_factors=factors)
    except InputError as error:
        if not has_bodies:
            raise
        print(f"{error.cause.capitalize()}.")
    else:
        print("Hydrocarbon pore volume, in million m³ at reservoir conditions")
        record = asdict(volume)
        for table in (
            *wording.volume_tables(record),
            wording.source_table(record),
            wording.exceedance_table(record),
        ):
            if table.rows:
                print_table("", *table)
        print(*volume.remarks, "", sep="\n")
    if bodies:
        print(f"Connected bodies whose cells have a probability of {probability:g} or more")
        print_table("", *wording.body_table([asdict(body) for body in bodies]))
        print(wording.BODY_REMARK)
    elif has_bodies:
        print(f"No cell has a probability of {probability:g} or more.")
