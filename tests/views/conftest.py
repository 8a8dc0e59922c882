import shutil
import sys
from dataclasses import replace

import pytest


@pytest.fixture(scope="session")
def application():
    pytest.importorskip("pyqtgraph")
    from qtpy import QtWidgets

    return QtWidgets.QApplication.instance() or QtWidgets.QApplication(["tests", "-platform", "offscreen"])


@pytest.fixture
def session(application, monkeypatch):
    """An error in any of Qt's slots fails the test."""
    from plain_toolkit import PlainToolkit
    from rpi_plugin.host.session import Session
    from view_driver import settle

    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda kind, error, trace: errors.append(error))
    yield Session(PlainToolkit(settle))
    if errors:
        raise errors[0]


@pytest.fixture
def with_study(session, small_study, small_prepared, tmp_path):
    """A copy of the small study is open, read and prepared."""
    shutil.copytree(small_study.parent, tmp_path / "field")
    session.open_study(tmp_path / "field" / small_study.name)
    session.toolkit.jobs.clear()
    session.inputs = small_prepared.inputs
    session.keep_prepared(replace(small_prepared, study=session.study), None)
    return session


@pytest.fixture
def show(session):
    from rpi_plugin.host.views import VIEWS
    from view_driver import settle

    views = []

    def make(name):
        views.append(view := VIEWS[name][1](session))
        assert view.objectName() == name
        view.resize(1100, 700)
        view.show()
        settle()
        return view

    yield make
    for view in views:
        view.close()
