import numpy as np
import pytest
from scipy import stats

from rpi_plugin.validation.ranking import rank
from rpi_plugin.workflow.folds import BASELINE


def ranked(baseline, **methods):
    tables = {BASELINE: baseline, **methods}
    return rank(
        {name: {f"W{i}": v for i, v in enumerate(own) if v is not None} for name, own in tables.items()}
    )


def test_skill_and_its_interval_are_students():
    baseline, own = np.array([1.0, 2.0, 1.5, 1.2]), np.array([0.5, 1.1, 0.9, 0.4])
    found = ranked(baseline, good=own)
    assert found["choice"] == "good" and found["verdict"].startswith("Use 'good'")
    assert found["methods"]["good"]["skill"] == pytest.approx(1 - own.sum() / baseline.sum())
    interval = stats.ttest_rel(baseline, own).confidence_interval()
    assert found["methods"]["good"]["interval"] == pytest.approx(np.array(interval) / baseline.mean())


def test_methods_are_compared_well_by_well():
    first = np.array([0.1, 0.5, 0.3, 0.6, 0.2])
    assert ranked(np.ones(5), a=first, b=first + np.array([0.02, 0.03, 0.02, 0.025, 0.03]))["choice"] == "a"
    found = ranked(np.ones(5), a=first, b=first[::-1] + 0.02)
    assert found["choice"] is None and "Too few wells to tell 'a' from 'b'" in found["verdict"]


def test_two_wells_never_decide():
    found = ranked([1, 1], a=[0.1, 0.1], b=[0.9, 0.9])
    assert found["choice"] is None and found["verdict"].startswith("Too few wells to tell")


def test_a_method_worse_than_the_wells_is_not_advised():
    found = ranked([1, 1, 1], a=[1.5, 1.6, 1.4])
    assert found["choice"] is None and found["verdict"].startswith("No method beats the wells alone")


def test_skipping_hard_wells_earns_nothing():
    found = ranked([1, 1, 1, 1], a=[0.4, 0.5, 0.4, 3.0], b=[0.6, 0.7, 0.6, None], c=[0.0, None, None, None])
    assert (found["choice"], found["wells"], found["unranked"]) == ("a", ["W0", "W1", "W2"], ["c"])


def test_equal_methods_seldom_have_a_winner():
    rng = np.random.default_rng(0)
    trials = [dict(zip("abc", rng.normal(0.5, 0.1, (3, 5)), strict=True)) for _ in range(1000)]
    assert np.mean([ranked(np.ones(5), **losses)["choice"] is not None for losses in trials]) < 0.05
