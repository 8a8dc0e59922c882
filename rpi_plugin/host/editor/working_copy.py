"""A study's text while it is edited. The file changes only when it is saved."""

from pathlib import Path
from typing import Any

from rpi_hooks import InputError
from rpi_plugin.host.editor.fields import Field, study_fields
from rpi_plugin.host.problems import Problem, problems_of
from rpi_plugin.registry import Registry
from rpi_plugin.study.editing import Key, edited_text, moved_up, save_study
from rpi_plugin.study.loading import parse_study, parse_tables, study_text


class WorkingCopy:
    def __init__(self, file: Path, registry: Registry) -> None:
        self.file, self._registry = file, registry
        self.revert()

    def revert(self) -> None:
        self._saved = study_text(self.file)
        self.replace_text(self._saved)

    def replace_text(self, text: str) -> None:
        self.text = text
        self.root: Field | None = None  # None while the text is not TOML
        self.problems: list[Problem] = []
        try:
            self.root = study_fields(parse_tables(text, self.file), self._registry)
            parse_study(text, self.file)
        except InputError as error:
            self.problems = problems_of(error)

    @property
    def is_modified(self) -> bool:
        return self.text != self._saved

    @property
    def is_behind(self) -> bool:
        """Whether the file has changed since it was read."""
        return self.file.is_file() and study_text(self.file) != self._saved

    def save(self) -> None:
        save_study(self.file, self.text)
        self._saved = self.text

    def set(self, key: Key, value: Any) -> None:
        """None removes the key, so that its default holds."""
        table = self._find(key[:-1])
        if table.main is not None and table.main.key == key:
            is_item = self._find(key[:-2]).kind != "table"
            # Another plugin has other options. A file that is gone needs no keys that say how to read it.
            is_whole = table.is_choice_of_plugin or not isinstance(table.value, dict) or value is None
            key = table.key if is_whole and not (is_item and value is None) else key
        self._change(key, value)
        if value is None and len(key) > 1:
            # An empty `window.top` would mean time zero, and empty `minerals` would not add up to 1.
            table = self._find(key[:-1])
            if table.value == {} and table.key and self._find(key[:-2]).kind == "table":
                self._change(table.key, None)

    def add(self, key: Key, name: str = "", value: Any = None) -> Key:
        """An item of a list or of a table of names, whose key is returned. `value` is its file, if any."""
        holder = self._find(key)
        assert holder.item is not None
        is_named = holder.kind == "named" or holder.item.child("name") is not None
        if is_named and (not name or name in [child.label for child in holder.children]):
            raise InputError(f"'{name}' is taken" if name else "it has no name", "give it a name of its own")
        if value is None and (holder.item.main or not holder.item.is_container):
            raise InputError(f"it has no {'file' if holder.item.main else 'value'}", "give it one")
        if holder.kind == "list":
            key, value = holder.item.key, {"name": name} if is_named else value
        else:
            key = (*key, name)
        self._change(key, {} if value is None else value)
        return key

    def remove(self, key: Key) -> None:
        self._change(key, None)

    def move_up(self, key: Key) -> None:
        self.replace_text(moved_up(self.text, key))

    def _find(self, key: Key) -> Field:
        found = self.root and self.root.find(key)
        assert found is not None
        return found

    def _change(self, key: Key, value: Any) -> None:
        self.replace_text(edited_text(self.text, {key: value}, self.file))
