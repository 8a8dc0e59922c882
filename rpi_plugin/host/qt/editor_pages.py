"""The study editor's form: the tree of tables, and the page of the one that is chosen."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qtpy import QtCore, QtWidgets

from rpi_hooks import InputError, MenuOption
from rpi_plugin.host.editor.fields import Field
from rpi_plugin.host.editor.values import from_text
from rpi_plugin.host.editor.working_copy import WorkingCopy
from rpi_plugin.host.problems import Problem
from rpi_plugin.host.qt.dialogs import ask
from rpi_plugin.host.qt.editor_form import Form, rows_of, widget_name
from rpi_plugin.host.widgets import button
from rpi_plugin.study.editing import Key, path_for_study

if TYPE_CHECKING:
    from rpi_plugin.host.session import Session


def _subpages(page: Field) -> list[Field]:
    """Not those that hold only what their owner's page shows: an absent file, or a plugin without options."""
    return [
        child
        for child in page.children
        if child.is_container
        and (child.main is None or (len(child.children) > 1 and (child.value or child.is_choice_of_plugin)))
    ]


class Pages:
    """`on_change` is called when the working copy has changed."""

    def __init__(self, copy: WorkingCopy, session: "Session", on_change: Callable[[], None]) -> None:
        self._copy, self._session, self._on_change = copy, session, on_change
        self._form: Form | None = None
        self._key: Key = ()
        self._items: dict[Key, Any] = {}
        self.unreadable: list[Problem] = []
        self._tree = QtWidgets.QTreeWidget(objectName="tables", headerHidden=True)
        self._tree.currentItemChanged.connect(lambda item, _: self._turn_to(item))
        self._scroll = QtWidgets.QScrollArea(widgetResizable=True)
        self._add = button("Add…", self._ask_for_item)
        self._move = button("Move up", lambda: self._restructure(copy.move_up, self._key))
        self._remove = button("Remove", lambda: self._restructure(copy.remove, self._key[:-1]))
        left = QtWidgets.QWidget()
        grid = QtWidgets.QGridLayout(left)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self._tree, 0, 0, 1, 3)
        for column, each in enumerate((self._add, self._move, self._remove)):
            grid.addWidget(each, 1, column)
        self.widget = QtWidgets.QSplitter()
        self.widget.addWidget(left)
        self.widget.addWidget(self._scroll)
        self.widget.setSizes([260, 620])

    @property
    def is_typing(self) -> bool:
        return self._form is not None and bool(self._form.edits())

    def rebuild(self) -> None:
        """Show the working copy, and drop what is typed."""
        self._form, self.unreadable = None, []
        self._show()

    def point_at(self, key: Key) -> None:
        """Turn to the page of a field, and mark the field."""
        self.take_edits()
        self._key = key
        self.rebuild()
        if self._form is not None and (entry := self._form.point_at(key)) is not None:
            QtCore.QTimer.singleShot(0, entry, lambda: self._scroll.ensureWidgetVisible(entry, 0, 120))

    def take_edits(self) -> bool:
        """False if a field's text cannot be read."""
        if self._form is None or not (self._form.edits() or self.unreadable):
            return True
        self.unreadable = []
        for key, text in self._form.edits().items():
            if (field := self._copy.root and self._copy.root.find(key)) is None:
                continue  # an option of a plugin that is not chosen any more
            try:
                self._copy.set(key, from_text(field, text))
                self._form.accept(key)
            except InputError as error:
                text = str(error).replace(field.label, widget_name(key), 1)
                self.unreadable.append(Problem("error", text))
        self._on_change()
        # Not at once: the widget whose signal brought us here may be replaced.
        QtCore.QTimer.singleShot(0, self.widget, self._show)
        return not self.unreadable

    def _turn_to(self, item: Any) -> None:
        key = next((key for key, each in self._items.items() if each is item), self._key)
        if self.take_edits():
            self._key = key
        QtCore.QTimer.singleShot(0, self.widget, self._show)

    def _show(self) -> None:
        if (root := self._copy.root) is None:
            return
        self._show_tree(root)
        page = root.find(self._key)
        assert page is not None
        rows = [field.key for _, _, field in rows_of(page)]
        form = self._form
        if form is None or form.page.key != page.key or [f.key for _, _, f in rows_of(form.page)] != rows:
            self._form = None  # a field that loses the keyboard as it goes must not be read
            form = Form(page, self._copy.file, self._edited)
            self._scroll.setWidget(form.widget)
            self._form = form
        owner = root.find(self._key[:-1]) if self._key else None
        self._add.setEnabled(self._holder() is not None)
        self._remove.setEnabled(bool(self._key) and page.value is not None)
        self._move.setEnabled(owner is not None and owner.kind == "named" and owner.children[0] is not page)

    def _edited(self) -> None:
        with self._session.reporting():
            self.take_edits()

    def _show_tree(self, root: Field) -> None:
        pages = [root]
        for page in pages:
            pages += _subpages(page)
        with QtCore.QSignalBlocker(self._tree):
            if list(self._items) != [page.key for page in pages]:
                expanded = {key for key, item in self._items.items() if item.isExpanded()}
                self._tree.clear()
                self._items = {}
                for page in pages:
                    owner = self._items[page.key[:-1]] if len(page.key) > 1 else self._tree
                    self._items[page.key] = QtWidgets.QTreeWidgetItem(owner)
                for key in expanded & self._items.keys():
                    self._items[key].setExpanded(True)
            for page in pages:
                item, font = self._items[page.key], self._tree.font()
                font.setBold(page.value is not None)  # what the file sets stands out
                item.setText(0, page.label)
                item.setFont(0, font)
            while self._key not in self._items:
                self._key = self._key[:-1]
            self._tree.setCurrentItem(self._items[self._key])
            self._items[self._key].setExpanded(True)

    def _holder(self) -> Field | None:
        """The list that Add adds to: the chosen one, or the one whose item is chosen."""
        found = (self._copy.root and self._copy.root.find(key) for key in (self._key, self._key[:-1]))
        return next((field for field in found if field is not None and field.item is not None), None)

    def _restructure(self, change: Callable[[Key], None], then: Key) -> None:
        with self._session.reporting():
            if self.take_edits():
                change(self._key)
                self._key = then
                self.rebuild()
                self._on_change()

    def _ask_for_item(self) -> None:
        if not self.take_edits() or (holder := self._holder()) is None or (item := holder.item) is None:
            return
        file = self._copy.file
        options = [MenuOption("name", "Name")] * (holder.kind == "named" or item.child("name") is not None)
        options += [MenuOption("file", "File", "open_file", f"{file.parent}/")] * (item.main is not None)
        options += [MenuOption("value", "Value")] * (not item.is_container)

        def add(values: dict[str, Any]) -> bool:
            with self._session.reporting():
                value = from_text(item, values["value"]) if "value" in values else None
                if "file" in values and (chosen := file.parent / Path(values["file"].strip())).is_file():
                    value = path_for_study(chosen, file)
                self._key = self._copy.add(holder.key, values.get("name", "").strip(), value)
                self.rebuild()
                self._on_change()
                return True
            return False

        ask(self.widget.window(), f"Add to {holder.label}", options, add)
