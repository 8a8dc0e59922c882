import pickle
from dataclasses import replace

import dask
import numpy as np
import pytest
from scipy.stats import ks_2samp

import rpi_plugin as rpi
from rpi_engine.methods.geostatistical import Crossover, GeostatisticalMethod
from rpi_engine.methods.geostatistical.coverage import Coverage, ZonedCoverage
from rpi_engine.seismic.forward import ForwardOperator
from rpi_engine.seismic.reflectivity import reflectivities
from rpi_engine.statistics.classifiers import GaussianClassifier
from rpi_hooks import PROPERTIES, Ensemble, Guide, InputError, PluginError, Stack, Wavelet
from rpi_plugin.study import with_settings

ALL, CORNER = (slice(None),) * 2, (slice(4, 14), slice(6, 16))
QUICK = {"iterations": 3, "members": 20, "check_coverage": False}


@pytest.fixture(scope="module")
def problem(small_prepared):
    return replace(small_prepared.problem, realizations=4, warn=lambda message: None)


@pytest.fixture(scope="module")
def solver(problem):
    return GeostatisticalMethod().prepare(problem)


@pytest.fixture(scope="module")
def whole(problem, solver):
    block = problem.read(*ALL)
    return block, solver.solve(block), dict(solver.summary)


@pytest.fixture(scope="module")
def truth(problem, small_study):
    stored = np.load(small_study.with_name("truth.npz"))
    times = np.isin(stored["twt"], problem.twt)
    return {name: stored[name][..., times] for name in ("scored", "classes", "ip", *PROPERTIES)}


def run(problem, region=CORNER, **settings):
    solver = GeostatisticalMethod(**QUICK | settings).prepare(problem)
    return solver.solve(problem.read(*region)), solver.summary


def test_it_fits_the_seismic_and_finds_the_rock(whole, truth):
    block, found, summary = whole
    scored = truth["scored"]
    synthetic = found["synthetic"].values[:, block.window]
    correlation = np.corrcoef(synthetic.ravel(), block.seismic[:, block.window].ravel())[0, 1]
    assert correlation > 0.8 and summary["global_correlation"] == pytest.approx(correlation, abs=0.01)
    assert (np.diff(found["convergence"].values.mean(axis=1)) > 0).all()
    assert np.median(found["local_similarity"][scored]) > 0.7
    true = truth["porosity"][scored]
    assert np.corrcoef(found["porosity_mean"][scored], true)[0, 1] > 0.7
    assert np.corrcoef(found["ip_mean"][scored], truth["ip"][scored])[0, 1] > 0.6
    assert np.mean(found["probability"].argmax(axis=0)[scored] == truth["classes"][scored]) > 0.7
    assert (
        0.6 < np.mean((found["porosity_p10"][scored] <= true) & (true <= found["porosity_p90"][scored])) < 0.9
    )
    assert summary["held_out_coverage"]["porosity"]["cells"] > 100


def test_every_realization_honours_the_wells(problem, whole):
    block, found, _ = whole
    checked = 0
    for well in problem.wells:
        nearest = np.nanargmin(np.abs(well.twt - problem.twt[:, None]), axis=1)
        cells = (*np.divmod(well.trace[nearest], problem.survey_shape[1]), np.arange(problem.twt.size))
        inside = block.window[cells] & well.in_window[nearest]
        checked += inside.sum()
        for name in PROPERTIES:
            logged = well.curves[name][nearest][inside].astype(np.float32)
            assert (found[f"{name}_realizations"][:, *cells][:, inside] == logged).all()
        assert (found["facies_realizations"][:, *cells][:, inside] == well.facies[nearest][inside]).all()
    assert checked > 100


def test_the_share_of_oil_is_the_truth_s_on_the_crest_and_on_a_flank(problem, solver, whole, truth):
    found, scored = whole[1], truth["scored"]
    is_oil, flank = truth["classes"] == 1, np.s_[:4, :]
    assert found["probability"][1][scored].mean() == pytest.approx(is_oil[scored].mean(), abs=0.03)
    on_flank = is_oil[flank][scored[flank]].mean()
    assert on_flank < 0.03 and np.mean(solver.prior.samples.facies == 1) > 0.12
    assert run(problem, flank)[0]["probability"][1][scored[flank]].mean() == pytest.approx(on_flank, abs=0.02)


def test_members_are_dry_as_often_as_the_survey_s_draws(problem):
    contacts = problem.unknowns.water_contact.copy()
    contacts[::4] = -np.inf
    unknowns = replace(problem.unknowns, water_contact=contacts)
    found, _ = run(replace(problem, unknowns=unknowns, realizations=20), np.s_[6:9, 15:18], iterations=2)
    assert np.sum(~(found["facies_realizations"] == 1).any(axis=(1, 2, 3))) == 5


def test_with_the_hard_histogram_every_realization_reproduces_the_wells_statistics(problem):
    """To within 0.08 of the samples for histograms and the spike, 0.15 jointly, and 35% for variograms."""
    solver = GeostatisticalMethod(proportions="wells", members=16, check_coverage=False).prepare(problem)
    found = solver.solve(block := problem.read(*ALL))
    logged, names = solver.prior.values, solver.prior.names
    edges = [[0, 0.4, 0.999, 1], [0, 0.12, 0.2, 0.27, 1], [0, 0.15, 0.4, 0.65, 1]]
    joint = np.histogramdd(logged, edges)[0] / len(logged)
    for cubes in zip(*(found[f"{name}_realizations"] for name in names), strict=True):
        cells = np.array(cubes)[:, block.window]
        assert np.mean(cells[0] == 1) == pytest.approx(np.mean(logged[:, 0] == 1), abs=0.08)
        assert np.abs(np.histogramdd(cells.T, edges)[0] / cells.shape[1] - joint).sum() / 2 < 0.15
        for cube, own, log in zip(cubes, cells, logged.T, strict=True):
            assert ks_2samp(own, log).statistic < 0.08
            wells = solver.prior.logged_variogram(log)
            for lag in (1, 2, 4):
                expected = np.interp(4.0 * lag, wells.distance, wells.semivariance)
                assert np.nanmean((cube[..., lag:] - cube[..., :-lag]) ** 2) / 2 == pytest.approx(
                    expected, rel=0.35
                )


def test_the_tables_agree_with_the_rules_and_the_calibrated_models(problem, solver):
    simulator = solver.simulator(problem.read(*CORNER), solver.prior.logs)
    samples, forward = solver.prior.samples, simulator.forward
    forward = replace(forward, twt=samples.twt, interval=solver.prior.interval(samples.zone, samples.twt))
    facies, elastic = forward.rock(solver.prior.values.T.astype(np.float32))
    assert (facies == samples.facies).all()
    for index, rock in enumerate(problem.rock_physics):
        own = facies == index
        exact = rock.predict(*(samples.curves[name][own] for name in PROPERTIES), samples.depth[own])
        np.testing.assert_allclose(elastic[:, own], exact, rtol=0.005)


def test_islands_keep_more_spread_than_the_paper_s_one_guide(problem, solver):
    simulator = solver.simulator(problem.read(*CORNER), solver.prior.logs)
    apart, together = (
        replace(solver.loop, optimizer=each).repeat(simulator, 6).values[:, 1].std(axis=0).mean()
        for each in (Crossover(), Crossover(island_size=None))
    )
    assert apart > 1.3 * together


@pytest.mark.parametrize(
    "settings",
    [
        {"optimizer": "ensemble_smoother"},
        {"order": ("clay", "porosity", "water_saturation"), "reflectivity": "zoeppritz", "by_zone": False},
        {"rock_physics": False, "reflectivity": "aki_richards"},
    ],
)
def test_other_settings_converge_too(problem, truth, settings):
    found, summary = run(problem, **settings)
    assert summary["global_correlation"] > max(summary["history"][0]["correlation"] + 0.1, 0.7)
    scored = truth["scored"][CORNER]
    assert np.corrcoef(found["ip_mean"][scored], truth["ip"][CORNER][scored])[0, 1] > 0.6
    assert ("probability" in found) == settings.get("rock_physics", True) != ("vp_p10" in found)


def test_a_contact_confines_the_oil_and_a_classifier_names_the_facies(problem):
    shale, oil, brine = problem.facies
    facies = [shale, replace(oil, rules={**oil.rules, "twt": (0, 2052)}), brine]
    found, _ = run(replace(problem, facies=facies, classifier=GaussianClassifier()), iterations=2)
    below = problem.twt > 2056
    assert (
        np.nanmax(found["probability"][1][..., below]) == 0 < np.nanmean(found["probability"][1][..., ~below])
    )
    assert np.nanmin(found["water_saturation_realizations"][..., below]) == 1
    assert np.nanmean(found["best_clay"][found["best_facies"] == 0] > 0.4) > 0.95


def test_it_stops_at_a_target_or_at_the_noise(problem):
    _, summary = run(problem, iterations=9, target_similarity=0.8)
    assert summary["stopped_at"] == "target similarity"
    assert [each["similarity"] >= 0.8 for each in summary["history"]][-2:] == [False, True]
    noisy = replace(problem, noise=replace(problem.noise, power=15 * problem.noise.power))
    _, summary = run(noisy, iterations=9)
    assert summary["stopped_at"] == "noise level" and summary["history"][-1]["misfit"] <= 1


class Cluster:
    """Pickles its tasks, keeps checkpoints, and is killed after some of them."""

    workers = 1

    def __init__(self, local, survives):
        self.plugin, self.survives, self.saved, self.saves = local.plugin, survives, None, 0

    def map(self, function, items):
        return (pickle.loads(pickle.dumps(function))(pickle.loads(pickle.dumps(item))) for item in items)

    def save(self, name, arrays):
        self.saved, self.saves = {key: np.array(value) for key, value in arrays.items()}, self.saves + 1
        if self.saves == self.survives:
            raise KeyboardInterrupt

    def load(self, name):
        return self.saved

    def progress(self, label, fraction):
        pass


def test_a_resumed_run_on_a_cluster_equals_an_unbroken_one_on_threads(problem):
    with dask.config.set(num_workers=3):
        unbroken, _ = run(problem)
    cluster = Cluster(problem.runner, survives=1)
    with pytest.raises(KeyboardInterrupt):
        run(replace(problem, runner=cluster))
    resumed, _ = run(replace(problem, runner=cluster))
    assert cluster.saves == 2  # one for each iteration but the last, so none was repeated
    for name in ("porosity_realizations", "probability", "clay_p10"):
        np.testing.assert_array_equal(resumed[name], unbroken[name])


def test_one_trace_a_line_with_dead_traces_and_a_well_that_lacks_a_curve(problem):
    first, *others = problem.wells
    partial = replace(first, curves={**first.curves, "water_saturation": first.curves["clay"] * np.nan})
    solver = GeostatisticalMethod(**QUICK).prepare(replace(problem, wells=[partial, *others]))
    i, j = divmod(int(first.trace[first.in_window][0]), problem.survey_shape[1])
    line = problem.read(slice(i, i + 1), slice(None))
    line.window[0, :3] = False
    found = solver.solve(line)
    assert (np.isfinite(found["porosity_mean"]) == line.window).all()
    assert np.nanmedian(found["porosity_std"][0, j]) == 0 < np.nanmean(found["water_saturation_std"][0, j])
    trace = problem.read(slice(0, 1), slice(0, 1))
    assert (np.isfinite(solver.solve(trace)["clay_p90"]) == trace.window).all()


def test_crossover_splices_the_matching_segments():
    rng = np.random.default_rng(0)
    observed = rng.standard_normal((2, 3, 60)).astype(np.float32)
    upper = np.arange(60) < 30
    synthetic = np.array([observed * np.where(upper, 1, -1), observed * np.where(upper, -1, 0.5)], np.float32)
    values = np.arange(2, dtype=np.float32).reshape(2, 1, 1, 1) * np.ones((1, 3, 60), np.float32)
    window, rest = np.ones((3, 60), bool), {"segment_samples": 6, "iteration": 0, "iterations": 2}
    ensemble = Ensemble(
        values=values,
        synthetic=synthetic,
        observed=observed,
        window=window,
        noise_covariance=np.eye(120),
        **rest,
    )
    guide = Crossover().update(ensemble, rng)
    assert (guide.values[..., :20] == 0).all() and (guide.values[..., 40:] == 1).all()
    np.testing.assert_allclose(guide.correlation[..., :20], 1, atol=1e-5)
    np.testing.assert_allclose(guide.correlation[..., 40:], 2 * 0.5 / (1 + 0.5**2), atol=1e-5)


@pytest.mark.filterwarnings("ignore")
def test_the_reflectivities_agree_with_bruges():
    reflection = pytest.importorskip("bruges").reflection
    upper, lower, angles = (2900.0, 1400.0, 2.35), (2700.0, 1550.0, 2.15), np.array([0.0, 15.0, 35.0])
    elastic = np.array([upper, lower]).T
    for kind, theirs, tolerance in (
        ("shuey", reflection.shuey, 1e-9),
        ("aki_richards", reflection.akirichards, 1e-3),
        ("zoeppritz", reflection.zoeppritz_rpp, 1e-9),
    ):
        expected = np.real(theirs(*upper, *lower, angles))
        np.testing.assert_allclose(np.ravel(reflectivities(elastic, angles, kind)), expected, atol=tolerance)


def test_an_interface_comes_back_at_its_own_time():
    time = 4.0 * np.arange(-15, 16)
    operator = ForwardOperator([Stack(0.0, Wavelet(time, np.exp(-((time / 12) ** 2))))], 4.0, 20, 3, 0.5)
    matrix = operator.convolve(np.eye(25, dtype=np.float32)[None])[0]
    assert np.average(np.arange(20), weights=matrix[3 + 9]) == pytest.approx(9.5, abs=1e-3)


def test_held_out_logs_widen_only_an_ensemble_that_is_too_narrow():
    rng = np.random.default_rng(0)
    members, logged = rng.standard_normal((32, 4000)), rng.standard_normal(4000)
    right, narrow = Coverage.measured(members, logged), Coverage.measured(0.75 * members, logged)
    assert right.of_ensemble == pytest.approx(0.8, abs=0.02) and right.tail > 0.09
    assert narrow.of_ensemble < 0.7
    found = narrow.statistics(0.75 * rng.standard_normal((32, 4000)))
    assert np.mean((found["p10"] <= logged) & (logged <= found["p90"])) == pytest.approx(0.8, abs=0.03)
    assert found["std"].mean() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"optimizer": "least_squares"}, "updates ensembles, and 'least_squares' fits parameters"),
        ({"variograms": {"reservoir": None}}, "below top/porosity"),
    ],
)
def test_bad_settings_are_refused(problem, settings, message):
    with pytest.raises(InputError, match=message):
        GeostatisticalMethod(**settings).prepare(problem)


def test_bad_studies_are_refused(problem, small_study):
    study = rpi.load_study(small_study)
    for key, value, message in (
        ("rock_physics.optimizer", "crossover", "fits parameters, and 'crossover' updates ensembles"),
        ("inversion.geostatistical.order", ["porosity", "clay"], "order must name each"),
    ):
        with pytest.raises(InputError, match=message):
            rpi.prepare(with_settings(study, {key: value}))
    unseen = [*problem.facies[:2], replace(problem.facies[2], like="oil_sand")]
    with pytest.raises(InputError, match="only rock that the wells have seen"):
        GeostatisticalMethod().prepare(replace(problem, facies=unseen))


def test_a_faulty_optimizer_is_named(problem, solver):
    class Overconfident:
        name = "overconfident"

        def update(self, ensemble, rng):
            return Guide(ensemble.values, np.full((1, *ensemble.window.shape), 2.0))

    simulator = solver.simulator(problem.read(slice(2), slice(2)), solver.prior.logs)
    with pytest.raises(PluginError, match="'overconfident' returned a correlation outside"):
        replace(solver.loop, optimizer=Overconfident()).repeat(simulator, 2)


def test_a_zone_with_enough_logs_is_widened_alone():
    rng, zone = np.random.default_rng(0), np.arange(2000) % 2
    members = np.where(zone, 0.75, 1.2) * rng.standard_normal((32, 2000))
    logged = rng.standard_normal(2000)
    found = ZonedCoverage.measured(members, logged, zone).statistics(members, zone)
    assert np.mean(((found["p10"] <= logged) & (logged <= found["p90"]))[zone == 1]) == pytest.approx(
        0.8, abs=0.02
    )
    assert found["std"][zone == 0].mean() == pytest.approx(1.2, abs=0.03)
