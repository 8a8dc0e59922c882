"""Runs one piece of work at a time in a thread, with a progress bar and a Cancel button."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from qtpy import QtCore, QtWidgets

from rpi_plugin.countdown import Countdown
from rpi_plugin.host.toolkit import Progress
from rpi_plugin.host.widgets import plain_label

_POLL = 100  # ms


class Cancelled(BaseException):
    """Not an Exception, so that nothing on its way takes it for a fault of the input or of a plugin."""


class Background:
    """The thread touches no widget: a timer fetches its progress and its outcome."""

    def __init__(self, parent: Any, on_end: Callable[[Future[Any], Callable[[Any], None]], None]) -> None:
        self._on_end = on_end
        self._pool = ThreadPoolExecutor(1, "rpi-work")
        self._jobs: deque[tuple[Future[Any], Callable[[Any], None], threading.Event]] = deque()
        self._latest: tuple[str, float | None] = ("", None)
        self._label, self._bar = plain_label(""), QtWidgets.QProgressBar(maximumWidth=220)
        cancel = QtWidgets.QPushButton("Cancel", objectName="cancel")
        cancel.clicked.connect(self.cancel)
        self.widget = QtWidgets.QWidget(parent, objectName="progress", windowTitle="Inversion")
        row = QtWidgets.QHBoxLayout(self.widget)
        row.setContentsMargins(6, 0, 6, 0)
        for part in (self._label, self._bar, cancel):
            row.addWidget(part)
        self.widget.hide()
        self._timer = QtCore.QTimer(self.widget, interval=_POLL)
        self._timer.timeout.connect(self._poll)
        QtWidgets.QApplication.instance().aboutToQuit.connect(self.cancel)

    @property
    def is_busy(self) -> bool:
        return bool(self._jobs)

    def start(self, work: Callable[[Progress], Any], done: Callable[[Any], None]) -> None:
        """Work that is started meanwhile waits its turn."""
        stop, countdown = threading.Event(), Countdown()

        def progress(label: str, fraction: float | None) -> None:
            if stop.is_set():
                raise Cancelled
            left = countdown.time_left(label, fraction)
            self._latest = f"{label}, {left}" if left else label, fraction

        def run() -> Any:
            self._latest = "Working", None
            try:
                return work(progress)
            except Exception as error:
                # Work sees a cancel only at its next report of progress, and can fail before that.
                if stop.is_set():
                    raise Cancelled from error
                raise

        self._jobs.append((self._pool.submit(run), done, stop))
        self.widget.show()
        self._timer.start()

    def cancel(self) -> None:
        for _, _, stop in self._jobs:
            stop.set()

    def _poll(self) -> None:
        future, done, stop = self._jobs[0]
        label, fraction = ("Cancelling", None) if stop.is_set() else self._latest
        self._label.setText(f"{label}…")
        # An animated bar would repaint the whole window, which is dear without a graphics card.
        self._bar.setVisible(fraction is not None)
        self._bar.setValue(int(100 * (fraction or 0)))
        if future.done():
            self._jobs.popleft()
            if not self._jobs:
                self._timer.stop()
                self.widget.hide()
            self._on_end(future, done)
