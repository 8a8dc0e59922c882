"""Works a view as a user does: with the pointer and the keys."""

import time

from qtpy import QtCore, QtGui, QtTest, QtWidgets

LEFT, NO_BUTTON = QtCore.Qt.MouseButton.LeftButton, QtCore.Qt.MouseButton.NoButton


def settle():
    for _ in range(3):
        QtWidgets.QApplication.processEvents()


def wait_for(is_done):
    for _ in range(3000):
        settle()
        if is_done():
            return
        time.sleep(0.01)
    raise TimeoutError


def pixel_of(view, plot, x, y):
    """In the view's canvas, of a point in a plot's units."""
    return view.canvas.mapFromScene(plot.vb.mapViewToScene(QtCore.QPointF(float(x), float(y))))


def colour_at(view, plot, x, y):
    return view.canvas.viewport().grab().toImage().pixelColor(pixel_of(view, plot, x, y)).getRgb()[:3]


def _mouse(view, kind, pixel, button, held):
    time.sleep(0.015)  # pyqtgraph drops moves that follow each other closely
    target, kind = view.canvas.viewport(), getattr(QtCore.QEvent.Type, kind)
    places = QtCore.QPointF(pixel), QtCore.QPointF(target.mapToGlobal(pixel))
    event = QtGui.QMouseEvent(kind, *places, button, held, QtCore.Qt.KeyboardModifier.NoModifier)
    QtWidgets.QApplication.sendEvent(target, event)
    settle()


def hover(view, plot, x, y):
    _mouse(view, "MouseMove", pixel_of(view, plot, x, y), NO_BUTTON, NO_BUTTON)


def click(view, plot, x, y):
    drag(view, plot, (x, y))()


def drag(view, plot, start, *stops):
    """It holds the button down, and returns what lets it go."""
    hover(view, plot, *start)
    pixels = [pixel_of(view, plot, *point) for point in (start, *stops)]
    _mouse(view, "MouseButtonPress", pixels[0], LEFT, LEFT)
    for pixel in pixels[1:]:
        _mouse(view, "MouseMove", pixel, NO_BUTTON, LEFT)
    return lambda: _mouse(view, "MouseButtonRelease", pixels[-1], LEFT, NO_BUTTON)


def press(view, *keys):
    for key in keys:
        QtTest.QTest.keyClick(view.canvas, getattr(QtCore.Qt.Key, f"Key_{key}"))
        settle()


def choose(view, name, text):
    box = view.findChild(QtWidgets.QComboBox, name)
    assert box.isVisible() and box.findText(text) >= 0, [box.itemText(k) for k in range(box.count())]
    box.setCurrentIndex(box.findText(text))
    settle()


def tick(view, name, *texts):
    boxes = view.findChild(QtWidgets.QToolButton, name).menu().findChildren(QtWidgets.QCheckBox)
    for text in texts:
        next(box for box in reversed(boxes) if box.text() == text).click()
    settle()


def labels(marks):
    return [item.toPlainText() for item in marks.items if hasattr(item, "toPlainText")]
