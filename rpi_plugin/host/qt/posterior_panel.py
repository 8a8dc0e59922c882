"""The panel that shows the posterior at the cursor's trace."""

from typing import TYPE_CHECKING, Any

from qtpy import QtCore, QtWidgets

if TYPE_CHECKING:
    from rpi_plugin.host.session import Session

_SETTLE = 60  # ms without a move of the cursor before it is redrawn


class PosteriorPanel(QtWidgets.QWidget):  # type: ignore[misc]
    def __init__(self, session: "Session") -> None:
        from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
        from matplotlib.figure import Figure

        super().__init__(objectName="posterior")
        self._session, self.figure = session, Figure(figsize=(4, 7), layout="constrained")
        self._canvas: Any = FigureCanvasQTAgg(self.figure)  # type: ignore[no-untyped-call]
        self._canvas.setMinimumSize(380, 320)
        self._shown: Any = None
        QtWidgets.QVBoxLayout(self).addWidget(self._canvas)
        self._timer = QtCore.QTimer(self, singleShot=True, interval=_SETTLE)
        self._timer.timeout.connect(self._draw)
        session.subscribe(lambda _: self._timer.start())

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._timer.start()

    def _draw(self) -> None:
        from rpi_plugin.host.posterior import draw_trace

        result, view = self._session.result, self._session.view
        cursor = self._session.cursor
        trace = None if cursor is None else (cursor.inline, cursor.crossline)
        if not self.isVisible() or self._shown == (view, trace):
            return
        self._shown = view, trace
        with self._session.reporting():
            if result is None or trace is None:
                self.figure.clear()
                self.figure.text(0.5, 0.5, "Click a result in the scene.", ha="center")
            else:
                draw_trace(self.figure, result, *trace)
        self._canvas.draw_idle()
