"""Charge and contacts against the truth of generated fields."""

from dataclasses import replace

import numpy as np
import pytest

import rpi_plugin as rpi
from rpi_engine.field.compartments import Structure, divide
from rpi_engine.field.fluid_logs import Fluids
from rpi_engine.field.prior import FieldPrior
from rpi_engine.field.unknowns import fit_unknowns, without_seismic
from rpi_engine.methods.bayesian import BayesianMethod
from rpi_engine.priors.facies import fit_facies_prior
from rpi_engine.priors.fine_logs import fine_logs
from rpi_hooks import InputError
from rpi_plugin.demo import make_varied_field, varied_design, write_varied_field
from rpi_plugin.demo.field import fault_crossline
from rpi_plugin.demo.model import field_model
from rpi_plugin.demo.varied_design import BlockDesign
from rpi_plugin.formats import read_faults
from rpi_plugin.results.unknowns import stored_unknowns
from rpi_plugin.study import with_settings
from rpi_plugin.workflow.compartments import describe_compartments, with_unknowns
from rpi_plugin.workflow.framing import build_framing
from rpi_plugin.workflow.journal import Journal

EVERYTHING = slice(None), slice(None)
QUICK = {"rock_physics.model": "soft_sand"}


def generated(folder, columns):
    """Three blocks with these oil columns. The wells that are not blind are all in the middle one."""
    design = varied_design(7)
    basics = replace(design.basics, fluid="oil", sand_model="soft_sand", sand_porosity=0.29)
    blocks = [
        BlockDesign(index / 3, throw, column, False, index == 1)
        for index, (throw, column) in enumerate(zip((8.0, -8.0, 8.0), columns, strict=True))
    ]
    field = make_varied_field(replace(design, basics=basics, blocks=tuple(blocks), discovery=1, well_count=4))
    return field, write_varied_field(field, folder)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return generated(tmp_path_factory.mktemp("blocks"), (0.0, 65.0, 80.0))


@pytest.fixture(scope="module")
def prepared(made):
    return rpi.prepare(rpi.load_study(made[1], QUICK))


@pytest.fixture(scope="module")
def order(made, prepared):
    """The compartment of each true block."""
    return [np.bincount(prepared.survey.division.maps[0][made[0].block_map == b]).argmax() for b in range(3)]


def refit(problem):
    known = problem.unknowns
    return fit_unknowns(problem, Fluids.of(problem), known.compartments, known.depth_model)


def restated(prepared, settings):
    """The problem with the unknowns of a changed study, from the wells alone."""
    study = rpi.load_study(prepared.study.file, {"compartments.use_seismic": False} | settings)
    faults = [
        f for file in study.compartments.faults for f in read_faults(file, prepared.survey.geometry).faults
    ]
    inputs, problem = (
        replace(prepared.inputs, faults=faults),
        replace(prepared.problem, facies=study.facies_list()),
    )
    return with_unknowns(study, inputs, prepared.survey, problem, Journal())[1]


def prior_proportions(problem):
    prior = FieldPrior(fit_facies_prior(problem, fine_logs(problem)), problem.unknowns)
    block = problem.read(*EVERYTHING)
    return block, prior.block_proportions(block)


def test_the_dry_block_is_dry_and_the_charged_one_has_its_contact(made, prepared, order):
    field, (dry, drilled, charged) = made[0], (describe_compartments(prepared.problem)[i] for i in order)
    assert np.mean(prepared.survey.division.maps[0] == np.take(order, field.block_map)) > 0.97
    assert dry["is_guess"]
    assert (dry["wells"], len(drilled["wells"])) == ((), 4)
    assert dry["chance_of_hydrocarbon"] < 0.2
    assert charged["chance_of_hydrocarbon"] > 0.9
    assert drilled["contacts"]["water"]["depth"]["p50"] == pytest.approx(field.contacts[1], abs=4)
    assert charged["contacts"]["water"]["depth"]["p50"] == pytest.approx(field.contacts[2], abs=10)

    block = prepared.problem.read(*EVERYTHING)
    pay = np.sum(prepared.solver.solve(block)["probability"][1] * block.window, axis=-1)
    assert pay[field.block_map == 0].sum() < 0.05 * pay.sum()


def test_a_neighbours_pay_beside_a_misplaced_fault_does_not_charge_the_dry_block(made, prepared, tmp_path):
    blocks, geometry = made[0].block_map, prepared.survey.geometry
    lines = []
    for name, block, error in (
        ("west", 0, 1),
        ("east", 1, 0),
    ):  # oil traces join the dry block
        edge = np.sum(blocks <= block, axis=1) + error
        for row in range(len(blocks)):
            x, y = (values[row, edge[row] - 1 : edge[row] + 1].mean() for values in (geometry.x, geometry.y))
            lines.append(f"{name} {x} {y}")
    (tmp_path / "faults.txt").write_text("name x y\n" + "\n".join(lines))
    stated = {"compartments.faults": str(tmp_path / "faults.txt"), "compartments.use_seismic": True}
    problem = restated(prepared, stated)
    compartment = problem.read(*EVERYTHING).compartment[..., 0]
    dry = compartment[12, 3]
    assert np.sum((compartment == dry) & (blocks == 1)) >= 20
    assert problem.unknowns.chance_of_hydrocarbon[dry] < 0.3


def test_the_wells_alone_cannot_tell(prepared, order):
    chances = without_seismic(prepared.problem).chance_of_hydrocarbon[order]
    np.testing.assert_allclose(chances, [0.65, 1, 0.65], atol=0.05)  # 0.3 shared, and 0.7 × 0.5 its own


def test_nor_can_seismic_that_is_all_noise_and_no_trace_overrules_that(prepared, order):
    problem = prepared.problem
    noise = np.random.default_rng(0).permutation(problem.sample.seismic, axis=1)[..., ::-1]
    sample = replace(problem.sample, seismic=problem.sample.seismic + 15 * noise, noise_level=30.0)
    unknowns = refit(replace(problem, sample=sample))
    chance = unknowns.chance_of_hydrocarbon[order]
    assert ((chance[[0, 2]] > 0.3) & (chance[[0, 2]] < 0.9)).all()
    block = problem.read(*EVERYTHING)
    oil = BayesianMethod().prepare(replace(problem, unknowns=unknowns)).solve(block)["probability"][1]
    assert oil[block.window & (block.compartment == order[2])].max() <= chance[2] + 0.1


def test_a_dry_field_with_an_unseen_oil_facies_comes_out_dry(tmp_path):
    _, study = generated(tmp_path, (0.0, 0.0, 0.0))
    prepared = rpi.prepare(rpi.load_study(study, QUICK | {"facies.oil_sand.like": "brine_sand"}))
    assert prepared.problem.unknowns.chance_of_hydrocarbon.max() < 0.25
    block, proportions = prior_proportions(prepared.problem)
    assert proportions[block.window][:, 1].mean() < 0.005


def test_an_unseen_gas_is_not_found_in_an_oil_field(made, order):
    gas = {"facies.gas_sand": {"like": "oil_sand", "water_saturation": [0, 0.5]}}
    charged = describe_compartments(rpi.prepare(rpi.load_study(made[1], QUICK | gas)).problem)[order[2]]
    assert charged["chance_of_oil"] > 0.8
    assert charged["chance_of_gas"] < 0.5


def relabelled(problem, change):
    """With each well's sand made oil or brine by `change(well)`, and in one block."""
    wells = [
        replace(
            well, facies=np.where(well.facies > 0, 2 - change(well), well.facies), compartment=0 * well.trace
        )
        for well in problem.wells
    ]
    problem, block = replace(problem, wells=wells), problem.read(*EVERYTHING)
    return divide(problem, Fluids.of(problem), Structure([], block.x, block.y))


def test_oil_under_brine_shows_a_second_reservoir_and_one_contact_shows_none(prepared):
    problem = prepared.problem
    ages = np.concatenate([well.age[well.facies > 0] for well in problem.wells])
    seal = np.median(ages)
    division = relabelled(problem, lambda well: well.age > seal)
    assert division.ages == pytest.approx([seal], abs=4)
    assert len(relabelled(problem, lambda well: well.depth < 2200).compartments) == 1


def test_wells_with_no_contact_in_common_get_compartments_of_their_own(prepared):
    odd = prepared.problem.wells[0].name
    division = relabelled(prepared.problem, lambda well: np.full(well.twt.size, well.name == odd))
    assert len(division.compartments) == 2
    assert all(each.wells for each in division.compartments)
    assert all(each.is_guess for each in division.compartments)


def test_what_the_study_states_is_obeyed(prepared, tmp_path):
    geometry, faults = prepared.survey.geometry, tmp_path / "faults.csv"
    x, y = (values[[0, -1], 20:22].mean(axis=1) for values in (geometry.x, geometry.y))
    faults.write_text(f"name,x,y\nF1,{x[0]},{y[0]}\nF1,{x[1]},{y[1]}\n")
    point = {"inline": int(geometry.inline[3]), "crossline": int(geometry.crossline[-1])}
    west = {"name": "West", "x": geometry.x[3, 0], "y": geometry.y[3, 0], "chance": 0}
    known = [{"name": "East", "water_contact": 2230.0} | point, west]
    settings = {"compartments.faults": str(faults), "compartments.guess": False, "compartments.known": known}
    problem = restated(prepared, settings)
    described = {each["name"]: each for each in describe_compartments(problem)}
    assert not described["East"]["is_guess"]
    assert set(described["East"]["contacts"]["water"]["depth"].values()) == {2230.0}
    assert described["West"]["chance_of_hydrocarbon"] == 0
    assert np.flatnonzero(np.diff(problem.read(*EVERYTHING).compartment[5, :, 0])).tolist() == [20]
    with pytest.raises(InputError, match="lie in one compartment"):
        restated(prepared, settings | {"compartments.faults": []})


def test_a_depth_rule_confines_the_prior_sharply(made, prepared, order):
    depth = float(made[0].contacts[1])
    problem = restated(prepared, {"facies.oil_sand.depth": [0, depth]})
    block, proportions = prior_proportions(problem)
    assert proportions[block.depth > depth][:, 1].max() == 0
    _, oil, brine = proportions[(block.compartment == order[1]) & (block.zone == 1) & (block.depth < depth)].T
    assert np.quantile(oil / (oil + brine), 0.02) > 0.8


def test_a_part_of_the_survey_has_the_cells_of_the_whole(prepared):
    block, part = prepared.problem.read(*EVERYTHING), (slice(2, 7), slice(10, 32))
    whole, own = (
        prepared.solver.solve(each)["probability"] for each in (block, prepared.problem.read(*part))
    )
    np.testing.assert_allclose(own, whole[:, *part], atol=1e-4)


def test_a_result_holds_the_unknowns_and_each_cells_depth(small_output, small_prepared):
    result, block = rpi.open_result(small_output), small_prepared.problem.read(*EVERYTHING)
    cells = (..., np.searchsorted(small_prepared.problem.twt, result["twt"].values))
    expected = np.where(block.window, block.compartment, -1)[cells]
    np.testing.assert_array_equal(result["compartment"].values, expected)
    stored, fitted = stored_unknowns(result), small_prepared.problem.unknowns
    depth = stored.depth_model.at(result["x"].values, result["y"].values)
    np.testing.assert_allclose(depth, block.depth[cells], atol=0.01)
    np.testing.assert_allclose(stored.fluid_chance(block), fitted.fluid_chance(block), atol=0.01)
    np.testing.assert_allclose(stored.share_shift(block), fitted.share_shift(block), atol=0.05)


def test_a_gempy_models_fault_divides_the_map_and_is_no_guess(small_prepared, small_field):
    study, inputs = small_prepared.study, small_prepared.inputs
    framing = build_framing(study, inputs, Journal(), field_model(small_field))
    sides = framing.frame.fault_sides(small_field.top)
    i, j = np.indices(sides.shape)
    assert np.mean((sides != sides[0, 0]) == (j > fault_crossline(sides.shape, i, small_field.top))) > 0.97
    study = with_settings(study, {"compartments.use_seismic": False})
    survey = replace(small_prepared.survey, framing=framing, division=None)
    problem = with_unknowns(study, inputs, survey, small_prepared.problem, Journal())[1]
    assert [each.is_guess for each in problem.unknowns.compartments] == [False, False]


def test_a_study_without_hydrocarbon_is_dry_and_one_without_contacts_gives_no_chance(prepared):
    wet = restated(prepared, {"facies.oil_sand.fluid": "brine", "compartments.use_seismic": True})
    assert {each["chance_of_hydrocarbon"] for each in describe_compartments(wet)} == {0}
    assert wet.unknowns.share_map.any()
    unbounded = restated(prepared, {"compartments.contacts": False})
    assert {each["chance_of_hydrocarbon"] for each in describe_compartments(unbounded)} == {None}
    block, proportions = prior_proportions(unbounded)
    assert proportions[block.zone == 1][:, 1].min() > 0.001
