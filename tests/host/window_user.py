"""A user of the real window, who has only a mouse and a keyboard."""

import time

import numpy as np
from qtpy import QtCore, QtWidgets
from qtpy.QtTest import QTest

LEFT, KEYS = QtCore.Qt.MouseButton.LeftButton, QtCore.Qt.Key
CONTROL = QtCore.Qt.KeyboardModifier.ControlModifier


def start_application():
    QtWidgets.QApplication.setAttribute(QtCore.Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
    return QtWidgets.QApplication([])


def wait_until(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the window never got there"
        settle(1)


def settle(rounds=5):
    for _ in range(rounds):
        QtWidgets.QApplication.processEvents()
        QtWidgets.QApplication.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)
        time.sleep(0.05)  # unlike QTest.qWait, this lets the worker thread run


def enter(field, value):
    """Type into a line, choose in a list, or tick the named items of one."""
    if isinstance(field, QtWidgets.QComboBox) and not field.isEditable():
        index = field.findText(value)
        assert index >= 0, value
        QTest.keyClick(field, KEYS.Key_Home)
        for _ in range(index):
            QTest.keyClick(field, KEYS.Key_Down)
    elif isinstance(field, QtWidgets.QListWidget):
        for row in range(field.count()):
            item = field.item(row)
            if (item.checkState() == QtCore.Qt.CheckState.Checked) != (item.text() in value):
                field.setCurrentRow(row)
                QTest.keyClick(field, KEYS.Key_Space)
    elif isinstance(field, QtWidgets.QCheckBox):
        if field.isChecked() != value:
            QTest.keyClick(field, KEYS.Key_Space)
    else:
        QTest.keyClick(field, KEYS.Key_A, CONTROL)
        QTest.keyClick(field, KEYS.Key_Delete)
        QTest.keyClicks(field, str(value))


class User:
    def __init__(self, window, menu):
        self.window, self.menu, self.session = window, menu, menu.session

    def find(self, name, within=None):
        found = (within or self.window).findChildren(QtWidgets.QWidget, name)
        return next(widget for widget in found if widget.isVisible())

    def dialogs(self, kind, name=None):
        return [dialog for dialog in self.window.findChildren(kind, name) if dialog.isVisible()]

    def item(self, name):
        return next(action for action in self.menu.menu.actions() if action.objectName() == name)

    def click(self, name, within=None):
        QTest.mouseClick(self.find(name, within), LEFT)
        settle()

    def click_menu(self, name):
        bar, menu = self.window.menuBar(), self.menu.menu
        assert self.item(name).isEnabled(), name
        QTest.mouseClick(bar, LEFT, pos=bar.actionGeometry(menu.menuAction()).center())
        wait_until(menu.isVisible, 20)
        QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(self.item(name)).center())
        settle()

    def pick_path(self, path):
        (dialog,) = self.dialogs(QtWidgets.QFileDialog)
        dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()
        settle()

    def fill(self, values, answer="Ok"):
        (dialog,) = self.dialogs(QtWidgets.QDialog, "options")
        for name, value in values.items():
            enter(self.find(name, dialog), value)
        buttons = dialog.findChild(QtWidgets.QDialogButtonBox)
        QTest.mouseClick(buttons.button(getattr(buttons.StandardButton, answer)), LEFT)

    def do(self, name, values=None):
        """Choose an entry, fill in its dialog if it has one, and wait for its work."""
        self.click_menu(name)
        if values is not None:
            self.fill(values)
        self.finish_work()

    def turn_to(self, *labels):
        """A page of the study editor."""
        tree = self.find("tables")
        item = tree.invisibleRootItem()
        for label in labels:
            item = next(item.child(i) for i in range(item.childCount()) if item.child(i).text(0) == label)
            tree.scrollToItem(item)
            QTest.mouseClick(tree.viewport(), LEFT, pos=tree.visualItemRect(item).center())
            settle(2)

    def finish_work(self):
        wait_until(lambda: not self.menu.background.is_busy)
        settle()
        assert not self.dialogs(QtWidgets.QMessageBox), self.read_message()

    def read_message(self, answer=None):
        wait_until(lambda: self.dialogs(QtWidgets.QMessageBox), 300)
        (box,) = self.dialogs(QtWidgets.QMessageBox)
        text = box.text()
        assert box.textFormat() == QtCore.Qt.TextFormat.PlainText
        chosen = [each for each in box.buttons() if each.text() == answer] if answer else [box.escapeButton()]
        QTest.mouseClick(chosen[0], LEFT)
        settle()
        return text

    def pixel_of(self, point):
        plotter = self.menu.plotter
        plotter.renderer.SetWorldPoint(*(np.array(point) * plotter.scale), 1)
        plotter.renderer.WorldToDisplay()
        x, y, _ = plotter.renderer.GetDisplayPoint()
        return QtCore.QPoint(round(x), plotter.height() - 1 - round(y))

    def click_scene(self, point):
        QTest.mouseClick(self.menu.plotter, LEFT, pos=self.pixel_of(point))
        settle()

    def drag_scene(self, right, down):
        plotter = self.menu.plotter
        start = plotter.rect().center()
        QTest.mousePress(plotter, LEFT, pos=start)
        for share in (0.5, 1):
            QTest.mouseMove(plotter, end := start + QtCore.QPoint(round(right * share), round(down * share)))
        QTest.mouseRelease(plotter, LEFT, pos=end)
        settle()

    def photograph(self, path, widget=None):
        """What is on the screen, as (rows, columns, RGB)."""
        from matplotlib.image import imread

        settle(8)
        self.window.screen().grabWindow((widget or self.window).winId()).save(str(path))
        return imread(path)[..., :3]
