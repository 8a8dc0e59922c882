"""Warnings about input that can be inverted, and probably should not be as it is."""

import re
from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from rpi_engine.rockphysics.fitting import ENOUGH_SAMPLES
from rpi_engine.seismic.misalignment import misalignment
from rpi_hooks import Array, Facies, Well
from rpi_plugin.formats import read_text
from rpi_plugin.study import Study
from rpi_plugin.study.loading import is_in_a_code_page
from rpi_plugin.study.schema import Stack
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.survey import Survey

GUESS = "GUESS"  # marks a comment of a drafted study that the user has yet to confirm
_WIDEST_ANGLE = 42.0  # degrees; the linearized reflectivity fails toward the critical angle
_PATCHES, _PATCH_SIDE = 4, 20
_LARGEST_DELAY = 0.1  # of a period
_LEAST_SIMILARITY = 0.25
_THINNEST_FACIES = 10.0  # m of log
_PAY_SATURATION, _PAY_POROSITY, _WET = 0.5, 0.1, 0.98


def _angle(stack: Stack) -> float:
    return float(np.mean(stack.angles or stack.angle or 0.0))


def review_study(study: Study, journal: Journal) -> None:
    """What shows without reading any data."""
    for angle in map(_angle, study.seismic.stacks):
        if angle > _WIDEST_ANGLE:
            journal.warn(
                f"The stack at {angle:g}° is past {_WIDEST_ANGLE:g}°, where linearized "
                "reflectivity fails at strong contrasts. Consider leaving it out."
            )
    if study.file is None or not study.file.is_file():
        return
    if is_in_a_code_page(study.file):
        journal.note(f"{study.file.name} is read as Windows-1252. If names look wrong, save it as UTF-8.")
    for number, line in enumerate(read_text(study.file).split("\n"), 1):
        if (found := re.search(rf"# {GUESS}: (.*)", line)) and not line.lstrip().startswith("#"):
            journal.warn(
                f"Line {number} of the study is still a guess: {found[1]} Check it, and delete the mark."
            )


def review_stacks(study: Study, survey: Survey, live: tuple[Array, Array], journal: Journal) -> None:
    """Compare each stack with the next in angle, in a few patches around `live` traces."""
    stacks = study.seismic.stacks
    if survey.stacks is None or survey.conditioned is None or len(stacks) < 2:
        return
    corners = {
        tuple(
            int(np.clip(index[at] - _PATCH_SIDE // 2, 0, max(size - _PATCH_SIDE, 0)))
            for index, size in zip(live, survey.shape, strict=True)
        )
        for at in (2 * np.arange(_PATCHES) + 1) * live[0].size // (2 * _PATCHES)
    }
    rows, columns = (
        first[:, None] + np.arange(min(_PATCH_SIDE, size))
        for first, size in zip(np.array(sorted(corners)).T, survey.shape, strict=True)
    )
    i, j = rows[:, :, None], columns[:, None]
    patches = survey.stacks.read(i, j, survey.samples).astype(float)
    aligned = survey.conditioned.mean_delays(*np.broadcast_arrays(i, j))
    patches[:, np.isnan(patches).any(axis=0)] = 0

    angles = survey.stacks.angles.round(1)

    def named(first: int, second: int) -> str:
        return " and ".join(f"{stacks[k].file.name} ({angles[k]:g}°)" for k in (first, second))

    for first, second in combinations(range(len(stacks)), 2):
        if np.array_equal(patches[first], patches[second]):
            journal.warn(f"The stacks {named(first, second)} hold the same samples. Check the files' names.")
    for first, second in pairwise(np.argsort(angles, kind="stable")):
        removed, interval = aligned[second] - aligned[first], survey.geometry.sample_interval
        if fault := _misaligned(patches[first], patches[second], removed, interval):
            journal.warn(f"The stacks {named(first, second)} {fault}")


def _misaligned(first: Array, second: Array, removed: float, interval: float) -> str | None:
    """`removed` is the delay in samples that conditioning takes out."""
    found = misalignment(first, second)
    if found.similarity < _LEAST_SIMILARITY:
        return (
            f"hardly resemble each other (similarity {found.similarity:.2f}). "
            "Check that they are of one survey, with the right start times and line numbers."
        )
    faults = [
        f"{step:+d} {line}{'s' * (abs(step) > 1)} away"
        for step, line in zip(found.step, ("inline", "crossline"), strict=True)
        if step
    ]
    if abs(found.delay - removed) > _LARGEST_DELAY * found.period:
        faults.append(f"{abs(found.delay) * interval:.0f} ms {'later' if found.delay > 0 else 'earlier'}")
    if not faults:
        return None
    return (
        f"are misaligned: the second's events are {' and '.join(faults)}, which would pass for a change of "
        "amplitude with angle. Correct 'start_time' or the line numbers, or check conditioning.align."
    )


def review_facies(facies: Sequence[Facies], wells: Sequence[Well], journal: Journal) -> None:
    """A facies' spread of porosity, clay and saturation comes from its samples, so one thin bed won't do."""
    for index, each in enumerate(facies):
        samples, length = 0, 0.0
        for well in (well for well in wells if not well.blind and well.measured_depth.size > 1):
            count = int(np.sum((well.facies == index) & well.in_window))
            samples, length = samples + count, length + count * float(np.median(np.diff(well.measured_depth)))
        if samples and (samples < ENOUGH_SAMPLES or length < _THINNEST_FACIES):
            journal.warn(
                f"Facies '{each.name}' has too few samples to trust its prior: {samples}, or {length:.1f} m "
                "of log, in the window. Widen its rules, add a well, or say which facies it is 'like'."
            )
    _review_fluids(facies, [well for well in wells if not well.blind], journal)


def _review_fluids(facies: Sequence[Facies], wells: Sequence[Well], journal: Journal) -> None:
    """The rock physics takes a facies' fluid on trust, and so do the maps and volumes."""
    by_name = {each.name: each for each in facies}
    for index, each in enumerate(facies):
        if each.like is not None:
            if each.fluid == by_name[each.like].fluid and not {"porosity", "clay"} & set(each.rules):
                journal.warn(
                    f"Facies '{each.name}' has the rock of '{each.like}' and its fluid too, {each.fluid}, "
                    f"so the seismic cannot tell them apart. Set facies.{each.name}.fluid."
                )
            continue
        porosity, saturation = np.concatenate(
            [w.columns(("porosity", "water_saturation"))[(w.facies == index) & w.in_window] for w in wells]
        ).T
        if not porosity.size:
            continue
        pay = np.mean((saturation < _PAY_SATURATION) & (porosity > _PAY_POROSITY))
        if not each.is_hydrocarbon and pay > 0.05:
            journal.warn(
                f"Facies '{each.name}' is modelled with brine alone, but {pay:.0%} of its samples are porous "
                f"and have a water saturation under {_PAY_SATURATION:g}. Set its 'fluid', give that rock a "
                "facies of its own, or check any 'twt' rule against the wells."
            )
        if each.is_hydrocarbon and (wet := np.mean(saturation >= _WET)) > 0.1:
            journal.warn(
                f"Facies '{each.name}' counts as {each.fluid}, but {wet:.0%} of its samples hold only water, "
                "so its probability is not that of hydrocarbon. Give it a 'water_saturation' rule."
            )
