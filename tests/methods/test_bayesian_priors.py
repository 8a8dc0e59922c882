"""Priors that the study states, or that the wells hardly support."""

from dataclasses import replace

import numpy as np
import pytest

from rpi_engine.methods.bayesian import BayesianMethod
from rpi_engine.priors.facies import fit_facies_prior
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.priors.rocks import fit_rock_priors
from rpi_hooks import Facies, InputError

GAS = Facies("gas_sand", "gas", like="oil_sand")


@pytest.fixture
def warnings():
    return []


@pytest.fixture
def problem(small_prepared, warnings):
    return replace(small_prepared.problem, warn=warnings.append)


def facies_prior(problem, **changes):
    problem = replace(problem, **changes)
    return fit_facies_prior(problem, fine_logs(problem))


@pytest.mark.parametrize(
    ("stated", "gas"), [((0.6, 0.18, 0.2), 0.02), ((0.5, 0.1, 0.2), 0.2), ((0.96, None, None), 0.02)]
)
def test_an_unseen_facies_takes_only_what_the_stated_shares_leave(problem, stated, gas):
    facies = [replace(one, proportion=share) for one, share in zip(problem.facies, stated, strict=True)]
    prior = facies_prior(problem, facies=[*facies, GAS])
    assert prior.chain.proportions.min() >= 0
    np.testing.assert_allclose(prior.shares[[0, 3]], [stated[0], gas], atol=0.002)


def test_an_unseen_facies_whose_contact_is_outside_the_window_is_refused(problem):
    with pytest.raises(InputError, match="outside the window"):
        facies_prior(problem, facies=[*problem.facies, replace(GAS, rules={"twt": (0, 2.05)})])


def test_any_rock_that_seals_the_parent_may_seal_an_unseen_facies(problem):
    wells = [
        replace(well, facies=np.where((well.facies == 0) & (well.curves["clay"] < 0.65), 3, well.facies))
        for well in problem.wells
    ]
    forbidden = facies_prior(problem, wells=wells, facies=[*problem.facies, Facies("silt"), GAS]).forbidden
    assert forbidden[:, 4].tolist() == [False, True, True, False, False]


def test_never_above_is_obeyed_and_its_cost_is_told(problem, warnings):
    shale, *sands = problem.facies
    prior = facies_prior(problem, facies=[replace(shale, never_above=("oil_sand",)), *sands])
    assert prior.chain.transitions[..., 0, 1].max() == 0
    assert "the wells have it directly above" in warnings[0]
    assert "no other facies may lie on 'oil_sand'" in warnings[1]


def test_a_facies_seen_only_in_a_well_without_time_stays_possible(problem, warnings):
    first = problem.wells[0]
    untimed = replace(first, twt=first.twt * np.nan, facies=np.full_like(first.facies, 3))
    prior = facies_prior(problem, wells=[*problem.wells, untimed], facies=[*problem.facies, Facies("tight")])
    assert prior.shares[3] == pytest.approx(0.05, abs=0.002)
    assert "facies.tight.proportion" in warnings[0]


def test_one_sample_of_a_facies_does_not_make_its_porosity_certain(problem):
    first, labels = problem.wells[0], problem.wells[0].facies.copy()
    labels[np.flatnonzero(first.in_window & (labels == 0))[5]] = 3
    problem = replace(
        problem,
        wells=[replace(first, facies=labels)],
        facies=[*problem.facies, Facies("marl", rules={"clay": (0.4, 1)})],
        rock_physics=[*problem.rock_physics, problem.rock_physics[0]],
    )
    rock = replace(fit_rock_priors(problem, fine_logs(problem), None, 1.0)[3], earlier=[])
    properties, _ = rock.simulate((500, 4), 50.0, np.random.default_rng(0))
    assert properties[..., 0].std() > 0.015


def test_a_well_without_saturation_does_not_pass_for_all_shale(problem):
    first, *others = problem.wells
    shale = first.facies == 0
    curves = {**first.curves, "water_saturation": np.where(shale, 1.0, np.nan)}
    partial = replace(first, curves=curves, facies=np.where(shale, 0, -1))
    np.testing.assert_allclose(
        facies_prior(problem, wells=[partial, *others]).shares, facies_prior(problem, wells=others).shares
    )


def test_without_the_chain_realizations_still_match_the_probabilities(problem):
    solver = BayesianMethod(markov_chain=False).prepare(replace(problem, realizations=400))
    block = problem.read(slice(8, 11), slice(8, 12))
    solved = solver.solve(block)
    frequency = np.array([np.mean(solved["facies_realizations"] == index, axis=0) for index in range(3)])
    assert np.abs(frequency - solved["probability"])[:, block.window].max() < 0.11


def test_the_memory_that_is_asked_for_grows_with_the_window_and_not_its_square(problem):
    windows = (replace(problem, twt=4.0 * np.arange(n), window_samples=n) for n in (10_000, 100_000))
    long, longer = map(BayesianMethod().memory, windows)
    assert BayesianMethod().memory(problem) < 2e7 and 5 < longer / long < 11
