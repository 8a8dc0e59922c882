"""Blocks on the map, against maps whose blocks are known."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from rpi_engine.field import fault_blocks
from rpi_plugin.formats.faults import Fault
from rpi_plugin.workflow.fault_lines import barriers_of

ROW, COLUMN = np.indices((60, 80))
DOME = 2000 + 70 * (1 - np.exp(-(((ROW - 30) / 28) ** 2) - ((COLUMN - 40) / 36) ** 2))
THROWN = COLUMN > 30 + 0.4 * ROW


def mispick(seed):
    error = gaussian_filter(np.random.default_rng(seed).standard_normal(DOME.shape), 7, mode="wrap")
    return 4 * error / error.std()


def guessed(horizon):
    return fault_blocks.with_closures(fault_blocks.blocks_between(fault_blocks.steps(horizon)), horizon)


@pytest.mark.parametrize("seed", range(3))
def test_a_mispicked_dome_is_one_block(seed):
    noise = np.random.default_rng(seed).normal(0, 1, DOME.shape)
    for horizon in (DOME + mispick(seed), DOME + noise, 4 * np.round((DOME + mispick(seed)) / 4)):
        assert guessed(horizon).max() == 0


@pytest.mark.parametrize("smearing", [0, 0.8])
def test_a_step_is_found_although_it_is_smeared_and_has_a_gap(smearing):
    throw = gaussian_filter(12.0 * THROWN, smearing)
    throw[20:22] = gaussian_filter(throw[20:22], (0, 6))
    assert np.mean(guessed(DOME + mispick(0) + throw) == THROWN) > 0.98


def test_the_traces_between_the_cuts_of_a_dipping_fault_go_with_the_top():
    top, base = (fault_blocks.changes(30 + heave + 0.4 * ROW < COLUMN) for heave in (0, 3))
    np.testing.assert_array_equal(fault_blocks.blocks_between(top, base), THROWN)


def test_a_line_is_divided_at_its_step_and_one_trace_is_one_block():
    np.testing.assert_array_equal(guessed((DOME + 12 * THROWN)[30:31]), THROWN[30:31])
    assert guessed(DOME[:1, :1]).tolist() == [[0]]


@pytest.mark.parametrize(("relief", "count"), [(40, 2), (8, 1)])
def test_crests_are_separate_closures_only_with_enough_relief(relief, count):
    blocks = guessed(2000 + relief / 2 * np.cos(COLUMN * np.pi / 20) + 0.02 * (ROW - 30) ** 2)
    assert blocks.max() + 1 == count
    assert count == 1 or np.mean(blocks == (COLUMN >= 40)) > 0.97


@pytest.mark.parametrize("level", [2000.0, 2100.0])
def test_sticks_divide_the_map_where_they_cut_the_reservoir(level):
    y, twt = (np.ravel(each) for each in np.meshgrid([700.0, 20, 1450], [1900.0, 2200], indexing="ij"))
    fault = Fault("dipping", 810 + 0.1 * y + (twt - 2000), y, twt, np.repeat(np.arange(3), 2))
    barriers = barriers_of([fault], 25.0 * COLUMN, 25.0 * ROW, np.full(DOME.shape, level))
    expected = 810 + 2.5 * ROW + (level - 2000) < 25 * COLUMN
    assert np.mean(fault_blocks.blocks_between(barriers) == expected) > 0.995


def test_a_fault_polygon_is_no_block_of_its_own_and_a_short_fault_divides_nothing():
    def blocks(x, y):
        fault = Fault("f", np.array(x), np.array(y), np.full(len(x), np.nan), np.zeros(len(x), int))
        return fault_blocks.blocks_between(barriers_of([fault], 25.0 * COLUMN, 25.0 * ROW, DOME))

    assert np.mean(blocks([960.0, 1020, 1020, 960, 960], [-9.0, -9, 1500, 1500, -9]) == (COLUMN >= 40)) > 0.98
    assert blocks([990.0, 990], [0.0, 700]).max() == 0


def test_labels_grow_from_their_front_as_they_do_by_sweeps_of_the_whole_map():
    rng = np.random.default_rng(0)
    labels = np.where(rng.random((30, 41)) < 0.01, rng.integers(4, size=(30, 41)), -1).astype(np.int32)
    barriers, swept = (rng.random((29, 41)) < 0.45, rng.random((30, 40)) < 0.45), labels.copy()
    for _ in range(labels.size):
        for turned, closed in ((swept, barriers[0]), (swept.T, barriers[1].T)):
            for source, target in ((turned[:-1], turned[1:]), (turned[1:], turned[:-1])):
                np.copyto(target, source, where=(target < 0) & ~closed)
    np.testing.assert_array_equal(fault_blocks._grown(labels, barriers), swept)
    assert 0 < np.mean(swept < 0) < 0.5
