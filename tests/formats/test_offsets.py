"""Offset gathers and offset stacks, against rays in an earth whose velocity rises evenly with depth."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import rpi_plugin as rpi
from cheap_study import cheap_study
from formats.segy_forms import Segy
from rpi_engine.seismic.forward import ForwardOperator, covering_slabs
from rpi_engine.seismic.offset_angles import Velocities
from rpi_engine.seismic.time_depth import TimeDepth
from rpi_hooks import InputError
from rpi_plugin.formats import Geometry, open_stacks
from rpi_plugin.study.schema import SeismicTable
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.offset_stacks import with_angles

TWT, OFFSETS = np.arange(1500.0, 2500, 8), np.arange(100, 3100, 100)
Y, X = 25.0 * np.indices((2, 3))
GRID = Geometry(np.array([1, 2]), np.array([1, 2, 3]), TWT, 5e5 + X, 6e6 + Y)
SURFACE, GRADIENT = 1500.0, 0.7


def velocity(twt):
    return SURFACE * np.exp(GRADIENT * twt / 2000)


def true_angle(offset, twt):
    """Each ray is a circle, whose centre lies where the velocity would be zero."""
    top, bottom = SURFACE / GRADIENT, velocity(twt) / GRADIENT
    centre = (offset**2 / 4 + bottom**2 - top**2) / offset
    return np.degrees(np.arcsin(bottom / np.hypot(centre, top)))


def test_angles_are_those_of_curved_rays():
    twt = np.arange(0.0, 3000, 4)
    rms = SURFACE * np.sqrt(np.expm1(GRADIENT * (twt + 1e-6) / 1000) / (GRADIENT * (twt + 1e-6) / 1000))
    well = TimeDepth(((velocity(twt) - SURFACE) / GRADIENT)[300:], twt[300:])
    for velocities in (
        Velocities.from_rms(twt, rms),
        Velocities.from_interval(twt, velocity(twt)),
        Velocities.from_well(well, twt),
    ):
        for offset in (500, 1500):
            np.testing.assert_allclose(
                velocities.angle(offset)[400:650], true_angle(offset, twt[400:650]), atol=0.7
            )
        np.testing.assert_allclose(velocities.angle(velocities.offset(25))[400:], 25)


@pytest.fixture
def gather_of_angles(tmp_path):
    """Opens a gather whose samples are their own angles of incidence."""
    stack = Segy.of(np.zeros((2, 3, TWT.size)), GRID)
    gather = stack.take(np.repeat(np.arange(6), OFFSETS.size)).with_headers({37: np.tile(OFFSETS, 6)})
    replace(gather, traces=np.tile(true_angle(OFFSETS[:, None], TWT), (6, 1))).write(tmp_path / "gather.sgy")
    times = np.arange(0.0, 3000, 20)
    Segy.of(np.tile(velocity(times), (2, 3, 1)), replace(GRID, twt=times)).write(tmp_path / "velocity.sgy")

    def opened(unit="m/s", gather="offset"):
        table = SeismicTable(
            stacks=[
                {"file": tmp_path / "gather.sgy", "gather": gather, "angles": a} for a in ([5, 15], [20, 30])
            ],
            velocity={"file": tmp_path / "velocity.sgy", "kind": "interval", "unit": unit} if unit else None,
        )
        return with_angles(SimpleNamespace(seismic=table), open_stacks(table.stacks), [], Journal(quiet=True))

    return opened


def test_an_offset_gather_is_stacked_by_angle_at_every_time(gather_of_angles):
    stacks = gather_of_angles()
    np.testing.assert_allclose(stacks.angles, [10, 25], atol=0.3)
    np.testing.assert_allclose(stacks.read() - np.reshape([10, 25], (2, 1, 1, 1)), 0, atol=0.6)
    np.testing.assert_array_equal(stacks.read(samples=slice(40, 50)), stacks.read()[..., 40:50])


def test_an_offset_gather_is_split_into_thirds_of_its_angles_to_be_flattened(gather_of_angles):
    stacks = gather_of_angles()
    parts, owners = stacks.split([3, 3])
    assert owners.tolist() == [0, 0, 0, 1, 1, 1]
    thirds = np.add.outer([10, 25], [-10 / 3, 0, 10 / 3]).reshape(6, 1, 1, 1)
    np.testing.assert_allclose(parts.read() - thirds, 0, atol=0.8)
    np.testing.assert_allclose(parts.read().reshape(2, 3, 2, 3, -1).mean(axis=1), stacks.read(), atol=1e-3)


def test_wrong_keys_are_refused_with_their_fix(gather_of_angles):
    with pytest.raises(InputError, match="which no rock has"):
        gather_of_angles(unit="km/s")
    with pytest.raises(InputError, match='add gather = "offset"'):
        gather_of_angles(unit=None, gather="angle")


def test_offset_stacks_get_angles_that_change_with_time(small_study):
    study = cheap_study(small_study)
    stacks = [
        stack.model_copy(update={"angle": None, "offset": offset})
        for stack, offset in zip(study.seismic.stacks, (450, 1150, 1950), strict=True)
    ]
    study = study.model_copy(update={"seismic": study.seismic.model_copy(update={"stacks": stacks})})
    problem = rpi.prepare(study).problem
    # The rays in the demo's two layers, of 2100 m/s over about 2700 m/s, are nearly straight.
    straight = np.degrees(np.arcsin(2700 / 2100 * np.sin(np.arctan(np.array([450, 1150, 1950]) / 4300))))
    np.testing.assert_allclose(problem.angles, straight, rtol=0.1)

    operator = ForwardOperator.of(problem, covering_slabs(problem))
    rock = np.random.default_rng(0).standard_normal((3, 40, operator.cells))
    assert np.ptp(operator.obliquity) > 0.03
    for interface in (0, operator.cells - 2):
        sines = np.sin(np.radians(problem.angles)) * operator.obliquity[interface] ** 0.5
        turned = [
            replace(s, angle=a) for s, a in zip(problem.stacks, np.degrees(np.arcsin(sines)), strict=True)
        ]
        exact = replace(operator, stacks=turned, obliquity=1.0).reflectivity(rock)
        followed, ignored = (
            np.linalg.norm((each.reflectivity(rock) - exact)[..., interface])
            for each in (operator, replace(operator, obliquity=1.0))
        )
        assert followed < 0.1 * ignored
    rock = rock[:, :1]
    data = operator.forward(rock)
    np.testing.assert_allclose(operator.dense() @ rock.ravel(), data.ravel(), atol=2e-3 * np.abs(data).max())
    assert np.sum(operator.adjoint(data) * rock) == pytest.approx(np.sum(data**2))
