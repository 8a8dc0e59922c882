"""Joins the 3D scene to the session: a click places the cursor, and the scene follows it and the study."""

from functools import partial
from typing import Any

from qtpy import QtCore

from rpi_plugin.host.qt.docks import Docks
from rpi_plugin.host.session import Cursor, Session

_CLICK = 3  # pixels that the mouse may move before a click is a drag
_SETTLE = 120  # ms. While a key steps through the lines in another view, the scene waits.


class SceneLink:
    def __init__(self, window: Any, session: Session, docks: Docks) -> None:
        self._session, self._docks = session, docks
        self.sections_follow = True  # whether the scene's sections pass through the cursor
        self._pressed_at = (0, 0)
        self._view: Any = None
        self._is_listening = False
        self._timer = QtCore.QTimer(window, singleShot=True, interval=_SETTLE)
        self._timer.timeout.connect(self._mark_cursor)
        self._resized = QtCore.QTimer(window, singleShot=True, interval=_SETTLE)
        self._resized.timeout.connect(lambda: self._view and self._view.fit_window())
        self._session.subscribe(self._follow)

    @staticmethod
    def new_plotter(window: Any) -> Any:
        """The central widget of a window. Another application's plotter keeps its own mouse."""
        from pyvistaqt import QtInteractor

        plotter = QtInteractor(window, auto_update=False)
        plotter.enable_terrain_style(mouse_wheel_zooms=True, shift_pans=True)
        window.setCentralWidget(plotter)
        return plotter

    def _follow(self, event: str) -> None:
        if event == "cursor":
            self._timer.start()
        elif event == "study":
            with self._session.reporting():
                self._session.show_inputs()

    def meet_view(self) -> None:
        """Take up the session's view, if it is a new one."""
        is_new, self._view = self._session.view is not self._view, self._session.view
        if not is_new or self._view is None:
            return
        self._timer.start()
        if not self._is_listening and (interactor := self._view.plotter.iren) is not None:
            self._is_listening = True
            for event in ("LeftButtonPressEvent", "LeftButtonReleaseEvent"):
                interactor.add_observer(event, partial(self._mouse, event))
            interactor.add_observer("ConfigureEvent", lambda *_: self._resized.start())

    def _mark_cursor(self) -> None:
        with self._session.reporting():
            self._session.mark_cursor(move_sections=self.sections_follow)

    def _mouse(self, event: str, *_: Any) -> None:
        from rpi_plugin.scene.annotations import show_vertical_scale

        if (view := self._session.view) is None:
            return
        x, y = view.plotter.iren.get_event_position()
        if event == "LeftButtonPressEvent":
            self._pressed_at = x, y
        elif max(abs(x - self._pressed_at[0]), abs(y - self._pressed_at[1])) > _CLICK:
            show_vertical_scale(view.plotter)
            view.plotter.render()
        else:
            with self._session.reporting():
                if (place := view.place_under(x, y)) is not None:
                    self._session.move_cursor(Cursor(*place))
                    if self._session.result is not None and not self._docks.has_side_panel:
                        self._docks.show("posterior")
