from dataclasses import replace

import numpy as np
import pytest

from rpi_hooks import Facies
from rpi_plugin.report.brief import Pay, pay_at_wells, write_brief
from rpi_plugin.results.store import read_store
from rpi_plugin.workflow.controls import without_chance_gain
from rpi_plugin.workflow.scoring import well_track

VOLUME = {"total": {"mean": 12.34e6, "p10": 0.8e6, "p50": 11e6, "p90": 123e6}, "basis": "expectation"}


def brief_of(
    correlation=0.8,
    coverage=0.8,
    tie=0.9,
    blind_tie=True,
    blind=True,
    unexplained=0,
    pay=(20.0, 18.0),
    others=(),
    volume=None,
    likely_cells=20,
    fluid="gas",
):
    """A fifth of the window's 100 cells is expected to be pay."""
    scores = {"porosity": {"correlation": correlation, "coverage": coverage}}
    body = {"cells": likely_cells, "hydrocarbon_pore_volume": 10e6, "wells": []}
    summary = {
        "volume": {"traces": 4, "cells": 100, "unexplained_cells": unexplained},
        "stacks": [{}, {}],
        "tie": {"chance_correlation": 0.45},
        "wells": {"A": {"tie_correlations": [0.9, 0.9]}, "B": {"tie_correlations": [tie, tie]}},
        "scores": {
            "wells": {"A": {"blind": blind}},
            "blind" if blind else "not_blind": scores,
            "blind_ties": {"A": {"beats_chance": blind_tie}} if blind else {},
        },
        "decisions": {
            "zones": {"all": {"net_pay": 30.0, "time_thickness": 100.0, "mean_porosity": 0.2}},
            "pay_velocity": 3000.0,
            "pore_volume": volume,
            "no_pore_volume": "none",
            "bodies": [body] if likely_cells else [],
            "prognosis": {"net_pay": None},
        },
    }
    pays = {"A": Pay(*pay)} | {f"W{index}": Pay(*each) for index, each in enumerate(others)}
    return write_brief(summary, [Facies("sand", fluid)], pays)


@pytest.mark.parametrize(
    ("case", "verdict"),
    [
        ({}, "Holds at 1 blind well"),
        ({"blind": False, "correlation": 0.99}, "Not tested"),
        ({"blind": False, "correlation": 0.2}, "Untested, and weak"),
        ({"blind": False, "tie": 0.3}, "Untested, and weak"),
        ({"correlation": 0.55}, "Partly holds at 1 blind well"),
        ({"coverage": 0.5}, "Partly holds at 1 blind well"),
        ({"unexplained": 10}, "Partly holds at 1 blind well"),
        ({"tie": 0.3}, "Partly holds at 1 blind well"),
        ({"pay": (0.0, 25.0)}, "Partly holds at 1 blind well"),
        ({"pay": (17.0, 25.0, 15.0, 33.0)}, "Partly holds at 1 blind well"),
        ({"pay": (20.0, 24.0, 23.0, 26.0)}, "Partly holds at 1 blind well"),
        ({"pay": (20.0, 24.0, 18.0, 30.0)}, "Holds at 1 blind well"),
        ({"others": [(10, 14), (20, 26), (5, 9), (30, 36), (12, 16)]}, "Partly holds at 1 blind well"),
        ({"others": [(10, 14), (20, 14), (5, 9), (30, 36), (12, 8)]}, "Holds at 1 blind well"),
        ({"pay": (0.0, 25.0, 15.0, 33.0)}, "Fails at 1 blind well"),
        ({"correlation": 0.1}, "Fails at 1 blind well"),
        ({"correlation": 0.55, "blind_tie": False}, "Fails at 1 blind well"),
        ({"tie": 0.3, "blind_tie": False}, "Do not rely on it"),
    ],
)
def test_the_verdict_follows_the_evidence(case, verdict):
    brief = brief_of(**case)
    assert brief.verdict == verdict
    assert bool(brief.doubts) == (not verdict.startswith(("Holds", "Not tested")))


def test_a_range_is_given_low_to_high():
    brief = brief_of(volume=VOLUME)
    assert (brief.headline, "gas" in brief.caption, brief.pay_is_supported) == ("12.3 million m³", True, True)
    assert "0.800, median 11.0, high case 123" in brief.result[0]


@pytest.mark.parametrize(
    ("case", "headline"),
    [
        ({"likely_cells": 0}, "No likely gas"),
        ({"likely_cells": 2, "volume": VOLUME}, "Gas is not located"),
        ({"correlation": 0.1, "volume": VOLUME}, "No reliable volume"),
        ({"volume": VOLUME | {"total": VOLUME["total"] | {"p10": 0.0}}}, "Gas is not proven"),
        ({"fluid": "brine", "volume": VOLUME}, "20.0% porosity"),
    ],
)
def test_it_never_leads_with_pay_that_the_data_do_not_support(case, headline):
    brief = brief_of(**case)
    assert (brief.headline, brief.pay_is_supported) == (headline, False)


def test_the_pay_at_a_well_has_a_range(small_output):
    pay = pay_at_wells(read_store(small_output / "result.zarr"), ["B-1"])["B-1"]
    assert pay.low < pay.expected < pay.high and not pay.is_far_off


def test_a_blind_well_keeps_its_shift_only_if_it_ties(small_prepared, small_output):
    result, well = read_store(small_output / "result.zarr"), small_prepared.wells[-1]
    track, tied = well_track(result, well, small_prepared.survey.geometry), small_prepared.tied
    (kept,), ties = without_chance_gain(result, small_prepared, [track])
    assert kept is track and ties[well.name]["beats_chance"]

    own = tied.wells[well.name]
    wrong = replace(own, synthetic=own.synthetic[:, ::-1], shift=own.shift + 20)
    prepared = replace(small_prepared, tied=replace(tied, wells={**tied.wells, well.name: wrong}))
    (moved,), ties = without_chance_gain(result, prepared, [track])
    others = np.mean([tie.shift for name, tie in tied.wells.items() if name != well.name])
    assert not ties[well.name]["beats_chance"]
    np.testing.assert_allclose(moved.well.twt, well.twt - wrong.shift + others)
