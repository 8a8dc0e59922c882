"""The panel that shows a trace's posterior."""

from typing import TYPE_CHECKING, Any

from qtpy import QtCore, QtWidgets

if TYPE_CHECKING:
    from rpi_plugin.scene.view import View


class PosteriorPanel:
    def __init__(self, window: Any) -> None:
        from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
        from matplotlib.figure import Figure

        self._figure = Figure(figsize=(4, 7), layout="constrained")
        self._canvas: Any = FigureCanvasQTAgg(self._figure)  # type: ignore[no-untyped-call]
        self._canvas.setMinimumSize(380, 320)
        self._shown: Any = None
        self._dock = QtWidgets.QDockWidget("Posterior", window, objectName="posterior")
        self._dock.setWidget(self._canvas)
        if isinstance(window, QtWidgets.QMainWindow):
            window.addDockWidget(QtCore.Qt.DockWidgetArea.RightDockWidgetArea, self._dock)
        else:
            self._dock.setFloating(True)

    def show_trace(self, view: "View | None") -> None:
        from rpi_plugin.host.posterior import draw_trace

        if view is None or view.choices.trace is None:
            self._dock.hide()
            self._shown = None
        elif self._shown != (view, view.choices.trace):
            self._shown = view, view.choices.trace
            draw_trace(self._figure, view.result, *view.choices.trace)
            self._canvas.draw_idle()
            self._dock.show()
