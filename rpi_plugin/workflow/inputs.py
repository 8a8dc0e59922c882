"""Every file of a study, opened and checked."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from rpi_engine.seismic.tie_fit import KnownStack
from rpi_engine.threads import thread_count
from rpi_hooks import Array, InputError, Property
from rpi_plugin import formats
from rpi_plugin.formats import Geometry, Seismic
from rpi_plugin.formats.faults import Fault
from rpi_plugin.study import Study
from rpi_plugin.workflow.boreholes import Borehole, read_borehole
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.offset_stacks import with_angles
from rpi_plugin.workflow.properties import with_properties
from rpi_plugin.workflow.sonic_wells import narrow_sonic_times
from rpi_plugin.workflow.tops import check_named_tops


@dataclass(frozen=True)
class Inputs:
    geometry: Geometry
    stacks: Seismic | None
    known: Sequence[KnownStack]
    attributes: Mapping[str, Seismic]
    horizons: Mapping[str, Array]  # (inline, crossline), ms
    boreholes: Sequence[Borehole]
    properties: Sequence[Property] = ()  # the added ones
    faults: Sequence[Fault] = ()


def read_inputs(study: Study, journal: Journal) -> Inputs:
    """Raises one error that lists all the files at fault."""
    stacks, geometry = None, None
    with journal.collecting():
        if study.seismic.stacks:
            stacks = formats.open_stacks(study.seismic.stacks)
            geometry = stacks.geometry
            journal.note(*stacks.notes)
    attributes = {}
    for name, file in study.seismic.attributes.items():
        with journal.collecting():
            attributes[name] = formats.open_cube(file, geometry)
            geometry = geometry or attributes[name].geometry
            journal.note(*attributes[name].notes)
    if geometry is None:
        _check_wells_alone(study, journal)
        journal.raise_collected()
    assert geometry is not None
    if geometry.twt.size < 8:
        raise InputError(
            f"the seismic has only {geometry.twt.size} samples a trace", "export a longer interval"
        )

    known, horizons, boreholes = [], {}, []
    for stack in study.seismic.stacks:
        with journal.collecting():
            record = stack.wavelet and formats.read_wavelet(stack.wavelet, geometry.twt[1] - geometry.twt[0])
            journal.note(*(record.notes if record else ()))
            known.append(
                KnownStack(record.wavelet if record else None, stack.wavelet_scale, stack.signal_to_noise)
            )
    with ThreadPoolExecutor(thread_count()) as pool:
        reading = {n: pool.submit(formats.read_horizon, each, geometry) for n, each in study.horizons.items()}
    for name, future in reading.items():
        with journal.collecting():
            horizons[name] = future.result().twt
            journal.note(*future.result().notes)
    faults: list[Fault] = []
    for fault_file in study.compartments.faults:
        with journal.collecting():
            found = formats.read_faults(fault_file, geometry)
            faults += found.faults
            journal.note(*found.notes)
    for table in study.wells:
        with journal.collecting():
            edit = study.petrophysics.edits(table.name)
            boreholes.append(read_borehole(table, geometry, journal, study.tie.max_distance, edit=edit))
    journal.raise_collected()
    if not any(hole.in_survey.any() and not hole.table.blind for hole in boreholes):
        timed = any(np.isfinite(hole.twt).any() and not hole.table.blind for hole in boreholes)
        raise InputError(
            "no well that is not blind " + ("lies in the survey" if timed else "has a time-depth relation"),
            "check the wells' positions"
            if timed
            else "give a well 'checkshots', a time curve in its logs, or time_from = \"sonic\"",
        )
    check_named_tops(study, boreholes)
    boreholes = narrow_sonic_times(study, boreholes, horizons, journal)
    stacks = stacks and with_angles(study, stacks, boreholes, journal)
    properties, boreholes = with_properties(study.properties, boreholes, journal)
    return Inputs(geometry, stacks, known, attributes, horizons, boreholes, properties, faults)


def _check_wells_alone(study: Study, journal: Journal) -> None:
    """Without the seismic nothing can be placed, but the wells' files can still be at fault."""
    for well in study.wells:
        with journal.collecting():
            formats.read_logs(well.logs, well.curves)
        with journal.collecting():
            if well.deviation is not None:
                formats.read_deviation(well.deviation)
        with journal.collecting():
            if well.checkshots is not None:
                formats.read_checkshots(well.checkshots)
        with journal.collecting():
            if well.tops is not None:
                formats.read_tops(well.tops)
