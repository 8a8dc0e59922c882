"""Method `markov_field` on the small synthetic field."""

import copy
import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rpi_engine.field.prior import FieldPrior
from rpi_engine.grid.columns import Columns
from rpi_engine.methods.markov_field import MarkovFieldMethod
from rpi_engine.methods.markov_field.burial import fit_burial
from rpi_engine.methods.markov_field.coupling import with_hard_data
from rpi_engine.methods.markov_field.likelihood import cut_slabs
from rpi_engine.methods.markov_field.lithologies import find_lithologies
from rpi_engine.methods.markov_field.rock_posterior import RockLogs, sample_rocks
from rpi_engine.methods.markov_field.sampler import Evidence, nearest_possible, sweep
from rpi_engine.methods.markov_field.seismic_posterior import sample_seismic
from rpi_engine.methods.markov_field.trends import build_trends
from rpi_engine.methods.markov_field.vertical import fit_vertical_prior
from rpi_engine.priors.fine_logs import fine_logs
from rpi_engine.threads import Serial
from rpi_hooks import InputError

SHALE, OIL, BRINE = range(3)
QUICK = {"chains": 2, "draws": 4, "sweeps": 3, "burn_in": 6}


@pytest.fixture(scope="module")
def solver(small_prepared):
    return MarkovFieldMethod().prepare(replace(small_prepared.problem, warn=pytest.fail))


def variant(solver, problem=None, **settings):
    """With the global parameters that are already fitted."""
    other = copy.copy(solver)
    other.settings, other.problem = MarkovFieldMethod(**settings), replace(solver.problem, **(problem or {}))
    other.charts, other._run_summary = list(solver.charts), {}
    return other


def vertical_prior(solver, **settings):
    return fit_vertical_prior(solver.problem, MarkovFieldMethod(**settings), solver.vertical.fluids.wells)


def lattice_of(solver, block):
    return Columns.of(block, solver.problem)


@pytest.fixture(scope="module")
def solved(solver):
    """Any warning, such as of chains that disagree, fails the tests that use this."""
    tuned = variant(solver, {"realizations": 8}, sweeps=4, gauss_linear=True)
    block = tuned.problem.read(slice(None), slice(None))
    return tuned, block, tuned.solve(block)


@pytest.fixture(scope="module")
def truth(small_study, solver):
    stored = np.load(small_study.with_name("truth.npz"))
    samples = np.searchsorted(stored["twt"], solver.problem.twt)
    return {name: stored[name][..., samples] for name in ("scored", "classes", "porosity", "ip")}


def test_the_result_is_accurate_and_calibrated(solved, truth):
    tuned, _, result = solved
    scored = truth["scored"]
    assert set(result) == set(tuned.variables)
    stated, happened = result["probability"][:, scored], truth["classes"][scored] == np.arange(3)[:, None]
    assert 1 - np.mean((stated - happened) ** 2) / happened.var(axis=1).mean() > 0.5
    gaps = np.bincount((stated * 9.99).astype(int).ravel(), (stated - happened).ravel())
    assert np.abs(gaps).sum() / stated.size < 0.04
    porosity = truth["porosity"][scored]
    assert (
        0.7
        < np.mean((result["porosity_p10"][scored] <= porosity) & (porosity <= result["porosity_p90"][scored]))
        < 0.9
    )
    errors = [
        np.mean((result[f"{name}_mean"][scored] - porosity) ** 2)
        for name in ("porosity", "gauss_linear_porosity")
    ]
    assert errors[0] < 2 / 3 * errors[1] and errors[1] < porosity.var()
    assert 0.7 < np.std((result["ip_mean"] - truth["ip"])[scored] / result["ip_std"][scored]) < 1.3
    assert abs(tuned.summary["pseudo_well_check"]["pay_error"]) < 0.03
    json.dumps(tuned.summary, allow_nan=False)
    assert all(np.isfinite(series.y).all() for chart in tuned.charts for series in chart.series)


def test_realizations_keep_the_fluid_order_the_wells_and_the_posterior(solved):
    tuned, block, result = solved
    facies, window = result["facies_realizations"], block.window
    assert not (
        (facies[..., :-1] == BRINE) & (facies[..., 1:] == OIL) & window[..., 1:] & window[..., :-1]
    ).any()
    lattice = lattice_of(tuned, block)
    logged = lattice.hard_data(tuned.problem.wells, tuned.problem.twt)
    assert np.sum(logged >= 0) > 80
    broken = [np.sum((lattice.gather(one) != logged) & (logged >= 0)) for one in facies]
    assert broken == [tuned.summary["hard_cells"]["dropped"]] * 8

    water = result["water_saturation_realizations"][:, window]
    assert water[facies[:, window] == OIL].max() <= 0.8 < water[facies[:, window] == BRINE].min()
    scores = (result["porosity_realizations"] - result["porosity_mean"]) / (result["porosity_std"] + 1e-9)
    assert abs(scores[:, window].mean()) < 0.2 and 0.85 < scores[:, window].std() < 1.15


def along_layers(lattice, cube, scored, lag):
    """The correlation between scored cells that are `lag` crosslines apart."""
    links = far = lattice.layer_links[..., 2].ravel()
    for _ in range(lag - 1):
        far = np.where(far >= 0, links[far], -1)
    values, scored = lattice.gather(cube).ravel(), lattice.gather(scored).ravel()
    pairs = scored & (far >= 0) & scored[far]
    return np.corrcoef(values[pairs], values[far[pairs]])[0, 1]


@pytest.mark.parametrize("lag", [1, 2, 4])
@pytest.mark.parametrize("kind", ["shale", "error", "porosity"])
def test_realizations_and_their_errors_are_as_continuous_as_the_truth(solved, truth, kind, lag, request):
    if (kind, lag) == ("error", 1):
        request.applymarker(pytest.mark.xfail(reason="0.32 against 0.49: see the page's limits"))
    tuned, block, result = solved
    lattice, scored = lattice_of(tuned, block), truth["scored"]
    shale = 1.0 * (np.array([truth["classes"], *result["facies_realizations"]]) == SHALE)
    porosity = np.array([truth["porosity"], *result["porosity_realizations"]])
    cubes = {"shale": shale, "error": shale - result["probability"][SHALE], "porosity": porosity}[kind]
    true, *drawn = (along_layers(lattice, cube, scored, lag) for cube in cubes)
    assert np.mean(drawn) == pytest.approx(true, abs=0.15)


def test_a_survey_that_cannot_tell_leaves_the_fluid_open_and_each_realization_decides(solver):
    tuned = variant(solver, {"realizations": 6, "warn": list}, **QUICK | {"draws": 10, "hard_wells": False})
    block, vertical = tuned.problem.read(slice(8, 14), slice(8, 16)), solver.vertical
    contacts = vertical.unknowns.water_contact.copy()
    contacts[::2] = -np.inf
    fluids = FieldPrior(vertical.fluids.wells, replace(vertical.unknowns, water_contact=contacts))
    tuned.vertical = replace(vertical, fluids=fluids)
    result = tuned.solve(block)
    dry = np.array(tuned.summary["realization_draws"]) % 2 == 0
    oil = np.mean(result["facies_realizations"][:, block.window] == OIL, axis=1)
    assert 2 <= dry.sum() <= 4 and oil[dry].max() < 0.2 * oil[~dry].min()
    assert result["probability"][OIL][block.window].mean() == pytest.approx(oil[~dry].mean() / 2, rel=0.25)


def test_a_noisy_trace_leans_on_the_prior(solver):
    block = solver.problem.read(slice(8, 12), slice(8, 14))
    level = np.broadcast_to(np.where(np.arange(6) < 3, 1.0, 8.0), block.seismic.shape[:-1])
    tuned = variant(
        solver, {"warn": list}, **QUICK | {"sweeps": 90, "lithology_coupling": 0, "fluid_coupling": 0}
    )
    doubt = [
        np.sum(shale * (1 - shale) * block.window, axis=(0, 2))
        for shale in (
            tuned.solve(each)["probability"][SHALE] for each in (block, replace(block, noise_level=level))
        )
    ]
    assert doubt[1][3:].sum() > 1.5 * doubt[0][3:].sum()
    assert doubt[1][:3].sum() == pytest.approx(doubt[0][:3].sum(), rel=0.25)


def test_a_chain_starts_from_each_facies_and_they_agree(solved):
    tuned = solved[0]
    for index, chart in enumerate(chart for chart in tuned.charts if chart.title.startswith("Chains")):
        paths = np.array([series.y for series in chart.series])
        assert paths[index, 0] > 0.9 and paths[(index + 1) % 3, 0] < 0.1
        assert np.ptp(paths[:, 60:].mean(axis=1)) < 0.01
    assert tuned.summary["sampler"]["converged"]


def test_chains_that_disagree_are_reported(solver):
    warnings = []
    tuned = variant(
        solver,
        {"warn": warnings.append},
        **QUICK | {"burn_in": 0, "lithology_coupling": 2.0, "likelihood_weight": 0.8},
    )
    tuned.solve(tuned.problem.read(slice(6), slice(8)))
    assert any("chains disagree" in warning for warning in warnings)
    assert not tuned.summary["sampler"]["converged"]


@pytest.mark.parametrize("lateral", ["latent_field", "neighbours"])
def test_without_seismic_the_prior_keeps_its_proportions(solver, lateral):
    tuned = variant(solver, lateral=lateral, hard_wells=False, likelihood_weight=0.01, **QUICK)
    block, rng = tuned.problem.read(slice(4, 18), slice(4, 20)), np.random.default_rng(0)
    block = replace(block, noise_level=30.0)
    tuned.settle(block)
    traces, shares = tuned.traces(block), []
    lattice, tied = traces.lattice, tuned._lateral.tied(traces, np.arange(block.trace.size), Serial())[1]
    for turn in range(8):
        field = traces.prior.under(tied, traces.prior.draw(turn))
        state = nearest_possible(field, np.full(field.edge.shape, turn % 3, np.int8))[0]
        for _ in range(30):
            sweep(field, Evidence.none(field), state, rng)
        shares.append(np.bincount(state[lattice.inside], minlength=3) / lattice.length.sum())
    stated = traces.prior.proportions()[lattice.inside].mean(axis=0)
    np.testing.assert_allclose(np.mean(shares, axis=0), stated, atol=0.025)
    assert (tuned.summary.get("lithology_coupling", 0) > 0) == (lateral == "neighbours")


def test_workers_do_not_change_the_result(solver):
    block = solver.problem.read(slice(8, 12), slice(8, 13))
    threaded, serial = (
        variant(solver, {"runner": runner, "realizations": 10, "warn": list}, **QUICK).solve(block)
        for runner in (solver.problem.runner, Serial())
    )
    for name, cube in threaded.items():
        np.testing.assert_array_equal(serial[name], cube, name)


@pytest.mark.parametrize("region", [np.s_[3:4, 5:6], np.s_[3:4, :], np.s_[:4, :4]])
@pytest.mark.parametrize("lateral", ["latent_field", "neighbours"])
def test_a_trace_a_line_and_a_region_with_dead_traces(solver, region, lateral):
    block = solver.problem.read(*region)
    block.window[:, 1::3] = False
    tuned = variant(solver, {"realizations": 1, "warn": list}, **QUICK | {"lateral": lateral})
    result = tuned.solve(block)
    np.testing.assert_allclose(result["probability"].sum(axis=0)[block.window], 1, atol=1e-5)
    assert all(np.isfinite(cube).all() for cube in result.values())
    assert tuned.summary["hard_cells"]["held"] == 0
    json.dumps(tuned.summary, allow_nan=False)


def test_links_follow_layers_across_a_fault_and_fluids_stay_level(solver):
    block = solver.problem.read(slice(1), slice(2))
    age = 4.0 * (np.arange(block.age.shape[-1]) - np.array([[[0], [5]]]))
    block = replace(block, age=age, zone=(age > 60) * 1, window=np.ones_like(block.window))
    lattice, cells = lattice_of(solver, block), age.shape[-1]
    np.testing.assert_array_equal(lattice.layer_links[0, :, 2], [*range(cells + 5, 2 * cells), *[-1] * 5])
    np.testing.assert_array_equal(lattice.layer_links[1, :, 3], [*[-1] * 5, *range(cells - 5)])
    np.testing.assert_array_equal(lattice.level_links[0, :, 2], cells + np.arange(cells))
    assert (lattice_of(solver, replace(block, zone=np.indices(age.shape)[1])).layer_links == -1).all()


def test_hard_data_that_break_the_fluid_order_give_way(solver):
    traces = solver.traces(solver.problem.read(slice(1), slice(1)))
    prior, field = traces.prior, traces.lone
    logged = np.full(field.edge.shape, -1, np.int8)
    logged[0, 5:10] = BRINE, BRINE, OIL, OIL, SHALE
    fixed, held = with_hard_data(field, prior, logged)
    assert held.sum() == 4 and nearest_possible(fixed, logged)[1].all()


def test_the_likelihood_is_that_of_simulated_traces(solver):
    """Under the right covariance, the gradient at the true facies has the precision as its own covariance."""
    problem, known, rng = solver.problem, solver.known, np.random.default_rng(0)
    block = problem.read(slice(1), slice(1))
    lattice = lattice_of(solver, block)
    (slab,), cells, count = cut_slabs(problem, block, lattice), lattice.level.size, 4000
    likelihood = solver._likelihood(block, lattice)
    likelihood.known = replace(known, boundaries=0 * known.boundaries)
    given, facies = likelihood.given(0), np.int8(np.arange(cells) // 4 % 3)[None]
    means = given.means[likelihood.rock[0], facies[0], :3] + likelihood.centre
    padded = np.pad(means, ((1, 1), (0, 0)), mode="edge")

    def correlated(vertical, between):
        return (
            np.linalg.cholesky(between)
            @ rng.standard_normal((count, 3, len(vertical)))
            @ np.linalg.cholesky(vertical).T
        )

    modelled, fine = slab.operator.cells, np.arange(4 * cells) / 4
    rock = slab.background.reshape(3, -1) + correlated(
        known.surroundings.correlation(modelled), known.surroundings.covariance
    )
    scatter = correlated(known.rocks.correlation(fine[:, None] - fine), known.rocks.covariance[0]).reshape(
        count, 3, cells, 4
    )
    rock[..., slab.column] = (6 * means + padded[2:] + padded[:-2]).T / 8 + scatter.mean(axis=-1)
    noise = stats.multivariate_normal(cov=known.seismic.noise(0).covariance(slab.operator.samples))
    seismic = known.seismic.scale[0] * rock.reshape(count, -1) @ slab.operator.dense().T + noise.rvs(
        count, rng
    )

    many = replace(slab, traces=np.arange(count), seismic=seismic.reshape(count, 3, -1).swapaxes(0, 1))
    burial = solver.burial.at(block.x[0], block.y[0], problem.twt[lattice.level])
    likelihood = type(likelihood)(
        likelihood.known, [many], *(np.repeat(v, count, 0) for v in (lattice.gather(block.zone), burial))
    )
    given = likelihood.given(0)
    evidence = likelihood.evidence(given, np.repeat(facies, count, 0), 1.0)
    unit = np.sqrt(np.diag(evidence.precision[0]))
    assert np.abs(evidence.gradient.mean(axis=0) / unit).max() < 0.08
    assert np.abs((np.cov(evidence.gradient.T) - evidence.precision[0]) / np.outer(unit, unit)).max() < 0.1
    # The rock's conditional mean leaves an error that it cannot itself predict.
    residual = likelihood.residual(given, evidence, 1.0)[..., 0]
    assert np.sum(residual * scatter[:, 0, :, 2]) / np.sum(residual**2) == pytest.approx(1, abs=0.03)


def test_known_trends_are_recovered(solver):
    """The logs come from the equation of the paper, and the calibrated models have absorbed no cement."""
    problem, rng = solver.problem, np.random.default_rng(1)
    step = np.tile(np.arange(400), 2)
    burial, facies = 1900 + 1.25 * step, np.where(step // 24 % 2, BRINE, SHALE)
    trends = build_trends(problem, MarkovFieldMethod(), solver.lithologies, burial, 0.0)
    assert trends.names[:4] == ["shale_porosity", "sand_porosity", "shale_compaction", "sand_compaction"]
    true = np.array([0.5, 0.55, 0.7, 0.3, 0.35, 2150, 1.0])
    sand = 0.55 * np.exp(-0.3e-3 * np.minimum(burial, 2150)) - 0.35e-3 * np.maximum(burial - 2150, 0)
    porosity = np.where(facies == SHALE, 0.5 * np.exp(-0.7e-3 * burial), sand)
    rock, added = (values[0].T for values in trends.evaluate(true[None], facies, burial))
    np.testing.assert_allclose(rock[:, 3], porosity)
    assert added[(facies == SHALE) | (burial < 2150)].max() == 0 and added[:, 0].max() > 0.1

    scatter = np.repeat(rng.normal(size=(200, 6)), 4, axis=0) * [0.03, 0.04, 0.01, 0.015, 0.03, 0]
    values = (
        np.column_stack([rock[:, :3] + added, porosity, solver.lithologies.typical[facies, 1:]]) + scatter
    )
    logs = RockLogs(np.arange(800) // 400, step, facies, 0 * step, burial, values, added + scatter[:, :3])
    posterior = sample_rocks(logs, trends, np.arange(3), len(solver.problem.zones), rng)
    low, high = np.percentile(posterior.parameters, [1, 99], axis=0)
    assert ((low < true) & (true < high)).all() and posterior.r_hat < 1.1
    assert (posterior.parameters.std(axis=0)[[2, 4, 5]] < trends.prior[[2, 4, 5], 1] / 3).all()
    np.testing.assert_allclose(
        np.sqrt(np.diag(posterior.covariance.mean(axis=0))), [0.03, 0.04, 0.01], rtol=0.2
    )


def test_a_wrong_wavelet_scale_is_found(solver):
    weak = [replace(one, amplitude=one.amplitude / 1.3) for one in solver.problem.wavelets]
    posterior = sample_seismic(replace(solver.problem, wavelets=weak), np.random.default_rng(0))
    assert np.median(posterior.scale) == pytest.approx(1.3, abs=0.06) and 0.005 < posterior.scale.std() < 0.1


def test_the_variants_switch_off_trends_and_coupling(solver):
    burial, problem = np.linspace(2000, 2300, 9), solver.problem
    trends = build_trends(problem, MarkovFieldMethod(trends=False), solver.lithologies, burial, 0.0)
    rock, added = trends.evaluate(trends.prior[None, :, 0], np.full(9, OIL), burial)
    assert trends.free.sum() == 2 and np.ptp(rock, axis=2).max() < 1e-9 and not added.any()
    prior = vertical_prior(solver, coupling=False)
    np.testing.assert_allclose(
        prior.pairs(np.array([0]), np.array([1]))[0], np.outer(*prior.proportions[:2]), atol=1e-4
    )


def test_a_stated_matrix_and_stated_thicknesses_hold(solver):
    matrix = np.array([[0.8, 0.1, 0.1], [0.2, 0.7, 0.1], [0.4, 0.0, 0.6]])
    pairs = vertical_prior(solver, transitions=matrix.tolist()).mean_pairs(solver.problem.sample)
    np.testing.assert_allclose(pairs / pairs.sum(axis=1, keepdims=True), matrix, atol=1e-3)
    pairs = vertical_prior(solver, mean_thickness={"oil_sand": 10}).facies_pairs(solver.problem.sample)
    assert 4 / (1 - pairs[OIL, OIL] / pairs[OIL].sum()) == pytest.approx(10, rel=0.02)
    assert pairs[BRINE, OIL] == 0


def test_the_reference_surface_dips(solver):
    x, y = solver.problem.sample.x, solver.problem.sample.y
    points = [(x[0], y[0], 100.0), (x[0] + 1000, y[0], 150.0), (x[0], y[0] + 1000, 80.0)]
    burial = fit_burial(solver.problem, MarkovFieldMethod(reference_surface=points))
    np.testing.assert_allclose(burial.reference(x, y), 100 + 0.05 * (x - x[0]) - 0.02 * (y - y[0]), atol=1e-3)
    sample, burial = (
        solver.problem.sample,
        fit_burial(solver.problem, MarkovFieldMethod(reference_horizon="top")),
    )
    assert np.ptp(burial.at(x, y, solver.problem.twt[(sample.zone > 0).argmax(axis=1), None])) < 5


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"transitions": [[1.0], [0.5, 0.5]]}, "wrong shape"),
        ({"transitions": [[0.5, 0.2, 0.1]] * 3}, "sum to one"),
        ({"transitions": np.eye(3).tolist()}, "never lead"),
        ({"mean_thickness": {"oil_snad": 12}}, "did you mean 'oil_sand'"),
        ({"mean_thickness": {"shale": 3}}, "one sample"),
        ({"reference_horizon": "tpo"}, "did you mean 'top'"),
        ({"reference_surface": [(0, 0, 9000)]}, "burial"),
        ({"trend_priors": {"sand_porosity": (35, 5)}}, "fraction"),
        ({"trend_priors": {"cement_onset": (2000, 50)}, "cement": False}, "unknown"),
        ({"lithologies": {"sand": ["oil_sand", "brine_sand"]}}, "share out"),
    ],
)
def test_bad_settings_are_refused(solver, settings, message):
    problem, method = solver.problem, MarkovFieldMethod(**settings)
    with pytest.raises(InputError, match=message):
        if method.lithologies:
            find_lithologies(problem, fine_logs(problem), method.lithologies)
        fit_burial(problem, method)
        vertical_prior(solver, **settings)
        build_trends(problem, method, solver.lithologies, np.array([2000.0, 2200.0]), 0.0)


@pytest.mark.parametrize(
    "settings",
    [
        {"chains": 1},
        {"coupling": False, "fluid_coupling": 0.2},
        {"likelihood_weight": 2},
        {"lateral": "latent_field", "lithology_coupling": 1},
    ],
)
def test_settings_out_of_range_are_refused(settings):
    with pytest.raises(ValueError, match=r"must be|no use"):
        MarkovFieldMethod(**settings)
