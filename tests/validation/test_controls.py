import numpy as np
import pytest
from scipy import stats
from scipy.ndimage import gaussian_filter1d

from rpi_engine.seismic.scrambling import ChanceTie, Scrambler, joint_chance
from rpi_plugin.validation.credit import SCRAMBLED, credit_of, judge
from rpi_plugin.validation.ranking import rank
from rpi_plugin.workflow.controls import ScrambledSurvey
from rpi_plugin.workflow.folds import BASELINE, CONSTANT

SAMPLES, AT, DELAYS = 96, np.arange(28, 68), np.linspace(-30, 30, 31)


def band_limited(rng, *shape):
    return np.gradient(gaussian_filter1d(rng.standard_normal((*shape, SAMPLES)), 1.5, mode="wrap"), axis=-1)


def tied(scrambler, trace, synthetic):
    """With the well at its best shift, found by brute force."""
    spectrum = np.fft.rfft(trace)
    moved = [np.fft.irfft(spectrum * scrambler.delays(delay)) for delay in DELAYS]
    best = max(moved, key=lambda each: np.corrcoef(each[AT], synthetic[AT])[0, 1])
    return ChanceTie.search(
        scrambler, np.tile(best, (1, AT.size, 1)), AT, synthetic[None, AT], DELAYS, np.inf
    )


def test_scrambling_keeps_spectra_and_correlations_and_loses_the_rock():
    rng = np.random.default_rng(0)
    first = band_limited(rng, 400)
    stacks = np.array([first, 0.8 * first + 0.6 * band_limited(rng, 400)])
    stacks += np.roll(stacks, 1, axis=1)
    scrambler = Scrambler.draw(30, SAMPLES, 4.0, rng)
    scrambled = scrambler.scrambled(stacks, 0)
    before, after = (np.mean(np.abs(np.fft.rfft(each)) ** 2, axis=(0, 1)) for each in (stacks, scrambled))
    np.testing.assert_allclose(after, before, atol=0.08 * before.max())
    assert np.corrcoef(scrambled.reshape(2, -1))[0, 1] == pytest.approx(0.8, abs=0.02)
    assert np.corrcoef(scrambled[0, 1:].ravel(), scrambled[0, :-1].ravel())[0, 1] == pytest.approx(
        0.5, abs=0.03
    )
    likeness = [np.corrcoef(stacks.ravel(), scrambler.scrambled(stacks, k).ravel())[0, 1] for k in range(30)]
    assert abs(np.mean(likeness)) < 0.08


def test_scrambled_traces_do_not_depend_on_their_block(small_prepared):
    def draw(rows, columns):
        block = small_prepared.survey.block(rows, columns)
        return list(ScrambledSurvey(small_prepared).blocks(block, None, 2))[1].seismic

    whole = draw(slice(2, 8), slice(3, 9))
    np.testing.assert_allclose(draw(slice(4, 5), slice(5, 7)), whole[:, 2:3, 2:4], atol=1e-4 * whole.std())


def test_a_chance_tie_is_that_of_the_seismic_that_the_method_gets():
    rng = np.random.default_rng(1)
    scrambler, (trace, synthetic) = Scrambler.draw(5, SAMPLES, 4.0, rng), band_limited(rng, 2)
    tie = ChanceTie.search(scrambler, np.tile(trace, (1, AT.size, 1)), AT, synthetic[None, AT], DELAYS, 12.0)
    given = [scrambler.scrambled(trace, draw, delay)[AT] for draw, delay in enumerate(tie.delays)]
    np.testing.assert_allclose(tie.scrambled[:, 0], np.corrcoef(synthetic[AT], given)[0, 1:], atol=1e-3)


def test_unrelated_seismic_ties_as_often_as_the_chance_says():
    rng = np.random.default_rng(2)
    scrambler = Scrambler.draw(39, SAMPLES, 4.0, rng)
    ties = [tied(scrambler, *band_limited(rng, 2)) for _ in range(90)]
    assert np.mean([tie.correlation for tie in ties]) > 0.3  # what the shift alone gains
    assert 0.4 < np.mean([tie.chance for tie in ties]) < 0.6
    assert sum(joint_chance(ties[first : first + 3]) <= 0.05 for first in range(0, 90, 3)) <= 4
    true = band_limited(rng, 3)
    assert joint_chance([tied(scrambler, each + 0.5 * band_limited(rng), each) for each in true]) == 1 / 40


def credited(method, constant=1.0, alone=0.9, scrambled=0.8):
    def losses(values):
        return {f"W{i}": {("logs", "facies"): v} for i, v in enumerate(np.broadcast_to(values, len(method)))}

    controls = {CONSTANT: constant, BASELINE: alone, SCRAMBLED: scrambled}
    return credit_of(losses(method), {name: losses(values) for name, values in controls.items()})


def ties_of(*correlations):
    draws = np.random.default_rng(0).normal(0.4, 0.1, (len(correlations), 199, 1))
    return {f"W{i}": ChanceTie(c, 40, draws[i], np.zeros(199)) for i, c in enumerate(correlations)}


def test_credit_is_the_gain_over_the_best_control():
    own = np.array([0.5, 0.6, 0.4, 0.55])
    found = credited(own)["overall"]
    assert (found["best_control"], found["clear"]) == (SCRAMBLED, True)
    assert found["credit"] == pytest.approx(1 - own.mean() / 0.8)
    expected = stats.ttest_1samp((0.8 - own) / (0.8 + own), 0, alternative="greater").pvalue
    assert found["controls"][SCRAMBLED]["chance"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("credits", "ties", "words"),
    [
        (credited([0.5, 0.55, 0.45]), (0.9, 0.9, 0.9), "The seismic adds skill."),
        (credited([0.5, 0.55, 0.45]), (0.9, 0.9, 0.4), "The seismic adds skill, but not at every well."),
        (credited([0.5, 0.55, 0.45]), (0.95, 0.4, 0.4), "not shown"),
        (credited([1.0, 1.0, 1.0], alone=1.5, scrambled=1.2), (0.9, 0.9, 0.9), "no better than a constant"),
        (credited([0.2, 0.9, 0.7]), (0.9, 0.9, 0.9), "could be chance"),
        (credited([0.1, 0.1]), (0.9, 0.9), "Too few wells"),
    ],
)
def test_the_verdict_needs_every_control_and_most_ties(credits, ties, words):
    found = judge({"a": credits}, ties_of(*ties))
    assert words in found["verdict"]
    assert found["seismic_adds_skill"] is words.startswith("The seismic adds")


def test_beating_the_wells_alone_is_not_enough_to_be_advised():
    losses = {BASELINE: {"A": 1.5, "B": 1.6, "C": 1.55}, "flat": {"A": 1.0, "B": 1.1, "C": 1.06}}
    assert rank(losses, ["flat"])["choice"] == "flat" and rank(losses, [])["choice"] is None
