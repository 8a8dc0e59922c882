"""The list of a study's errors and warnings. Each leads to the place in the editor that mends it."""

from functools import partial
from typing import TYPE_CHECKING

from qtpy import QtWidgets

from rpi_plugin.host.problems import Problem, confirmed
from rpi_plugin.host.widgets import button, plain_label
from rpi_plugin.study.editing import save_study
from rpi_plugin.study.loading import study_text

if TYPE_CHECKING:
    from rpi_plugin.host.session import Session

_COLOURS = {"error": "#c23030", "warning": "#bf7326"}


class ProblemsPanel(QtWidgets.QScrollArea):  # type: ignore[misc]
    def __init__(self, session: "Session") -> None:
        super().__init__(objectName="problems", widgetResizable=True)
        self._session = session
        self._shown: tuple[str, list[Problem]] | None = None
        self.refresh()

    def refresh(self) -> None:
        session, check = self._session, self._session.check
        problems = session.problems
        if session.faults or check is None:
            heading = "The study cannot run until its errors are mended."
        elif check.study is session.study:
            heading = check.verdict
        else:
            heading = "The study has changed since this check. Check it again."
        if self._shown == (heading, problems):
            return
        self._shown, rows = (heading, problems), QtWidgets.QWidget()
        grid = QtWidgets.QGridLayout(rows)
        grid.setColumnStretch(1, 1)
        grid.setVerticalSpacing(3)
        grid.addWidget(plain_label(heading, wrap=True), 0, 0, 1, 4)
        for row, problem in enumerate(problems, start=1):
            kind = plain_label("Guess" if problem.guess else problem.kind.capitalize())
            kind.setStyleSheet(f"color: {_COLOURS[problem.kind]}; font-weight: bold")
            grid.addWidget(kind, row, 0)
            grid.addWidget(plain_label(problem.sentence, wrap=True), row, 1)
            if problem.guess:
                grid.addWidget(button("Confirm", partial(self._confirm, problem)), row, 2)
            grid.addWidget(button("Mend…", partial(self._mend, problem)), row, 3)
        grid.setRowStretch(grid.rowCount(), 1)
        if (old := self.takeWidget()) is not None:
            old.setParent(self)
            old.hide()
            old.deleteLater()  # one of its buttons may be what brought us here
        self.setWidget(rows)

    def _mend(self, problem: Problem) -> None:
        with self._session.reporting():
            self._session.toolkit.show_editor(problem)

    def _confirm(self, problem: Problem) -> None:
        session = self._session
        with session.reporting():
            file = session.require_study_file()
            save_study(file, confirmed(study_text(file), problem.guess or ""))
            if session.check is not None:
                session.check.problems.remove(problem)
            session.reload()
