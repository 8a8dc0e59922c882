"""The open study follows its files. The test runs each piece of background work itself."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from plain_toolkit import PlainToolkit
from rpi_hooks import InputError
from rpi_plugin.host.session import Session
from rpi_plugin.results.wells import stored_wells
from rpi_plugin.workflow import preparation
from rpi_plugin.workflow.journal import Journal
from rpi_plugin.workflow.outline import study_outline


@pytest.fixture
def session(small_study, tmp_path):
    opened = Session(PlainToolkit())
    opened.open_study(shutil.copytree(small_study.parent, tmp_path / "field") / "study.toml")
    opened.toolkit.finish_jobs()
    return opened


@pytest.fixture
def preparations(monkeypatch):
    """The seeds of the studies that were prepared. The seed 13 cannot be."""
    seeds = []

    def prepare(study, *_, **__):
        seeds.append(study.inversion.seed)
        if study.inversion.seed == 13:
            raise InputError("no well can be tied")
        return SimpleNamespace(study=study)

    monkeypatch.setattr(preparation, "prepare", prepare)
    return seeds


def test_callers_share_one_preparation_of_the_latest_study(session, preparations):
    given = []
    session.with_prepared(given.append)
    session.edit_study({"inversion.seed": 5})
    session.with_prepared(given.append)
    session.toolkit.finish_jobs()
    assert preparations == [5] and given == [session.prepared] * 2


def test_a_changed_input_file_or_model_outdates_the_preparation(session, preparations):
    for change in (
        lambda: session.study.horizons["top"].file.touch(),
        lambda: setattr(session, "geo_model", object()),
    ):
        session.with_prepared(lambda _: None)
        session.toolkit.finish_jobs()
        assert session.prepared is not None
        change()
        assert session.prepared is None


def test_a_failed_preparation_is_reported_once_and_blocks_no_later_one(session, preparations):
    given = []
    session.edit_study({"inversion.seed": 13})
    session.with_prepared(given.append)
    session.with_prepared(given.append)
    with pytest.raises(InputError, match="tied"):
        session.toolkit.finish_jobs()
    session.edit_study({"inversion.seed": 1})
    session.with_prepared(given.append)
    session.toolkit.finish_jobs()
    assert preparations == [13, 1] and len(given) == 1


def test_the_outline_has_the_picked_horizons_and_the_shifted_wells(session):
    before = study_outline(session.study, session.inputs, None, Journal(quiet=True))
    picks = np.loadtxt(session.study.horizons["top"].file)[:, 2]
    np.testing.assert_allclose(before["horizon_twt"].sel(horizon="top").values.ravel(), picks, atol=0.1)
    session.edit_study({"wells.A-1.shift": 6})
    session.toolkit.finish_jobs()
    after = study_outline(session.study, session.inputs, None, Journal(quiet=True))
    first, second = (stored_wells(each)[0].samples for each in (before, after))
    times = [np.interp(2200, each["depth"], each["twt"]) for each in (first, second)]
    assert times[1] - times[0] == pytest.approx(6, abs=0.05)
