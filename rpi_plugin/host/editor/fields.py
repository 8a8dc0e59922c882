"""The keys of a study as a tree of fields, made from the schema and the installed plugins."""

import inspect
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from rpi_hooks import Optimizer
from rpi_plugin.registry import Registry
from rpi_plugin.study import Study
from rpi_plugin.study.base import Choice, Table
from rpi_plugin.study.editing import Key
from rpi_plugin.study.geology import FaciesTable, Range
from rpi_plugin.study.loading import spelt_out
from rpi_plugin.study.options import option_descriptions, option_names
from rpi_plugin.study.schema import Inversion

# The first three hold other fields: by the schema's keys, by place, and by names that the user gives.
# A "value" is anything that TOML can write.
Kind = Literal[
    "table", "list", "named", "flag", "choice", "number", "text", "path", "range", "names", "value"
]

_SIMPLE: dict[Any, Kind] = {bool: "flag", int: "number", float: "number", str: "text", Path: "path"}
_PLUGIN_KINDS = {  # by the name of the key that chooses one
    "method": "methods",
    "estimator": "estimators",
    "classifier": "classifiers",
    "interpreter": "interpreters",
    "model": "rock_physics_models",
    "optimizer": "optimizers",
}
UNKNOWN = "The study has no such key. Empty the field to remove it."


@dataclass(frozen=True)
class Field:
    key: Key
    kind: Kind
    about: str = ""
    value: Any = None  # as the file has it; None if the file leaves it out
    default: Any = None
    is_required: bool = False
    choices: tuple[Any, ...] = ()  # all that a "choice" allows; suggestions for the other kinds
    children: tuple["Field", ...] = ()
    item: "Field | None" = None  # what a new item of a "list" or a "named" is like
    is_choice_of_plugin: bool = False

    @property
    def is_container(self) -> bool:
        return self.kind in ("table", "list", "named")

    @property
    def main(self) -> "Field | None":
        """The child that a bare value stands for: a file's path, or a plugin's name."""
        name = "name" if self.is_choice_of_plugin else "file"
        return self.child(name) if self.kind == "table" else None

    @property
    def label(self) -> str:
        """Its key, or for an item of a list its name or its file's."""
        if not self.key or isinstance(self.key[-1], str):
            return self.key[-1] if self.key else "study"  # type: ignore[return-value]
        if (name := self.child("name")) and name.value:
            return str(name.value)
        return Path(str(self.main.value)).name if self.main and self.main.value else str(self.key[-1] + 1)

    def child(self, name: str | int) -> "Field | None":
        return next((each for each in self.children if each.key[-1] == name), None)

    def walk(self) -> Iterator["Field"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def find(self, key: Key) -> "Field | None":
        return next((each for each in self.walk() if each.key == key), None)


def plugin_names(registry: Registry, kind: str) -> list[str]:
    """What a study can choose. The hook of optimizers also holds those of ensembles, which fit nothing."""
    usable = (e for e in registry.entries(kind) if kind != "optimizers" or isinstance(e.plugin, Optimizer))
    return list(dict.fromkeys([*["auto"] * (kind == "rock_physics_models"), *(e.name for e in usable)]))


def study_fields(tables: Mapping[str, Any], registry: Registry) -> Field:
    """`tables` is the file's content, which need not be a valid study."""
    return _Builder(tables, registry).field((), Study, dict(tables))


def _bare(annotation: Any) -> Any:
    """Without its constraints, and without None as an alternative."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    options = [each for each in get_args(annotation) if each is not NoneType]
    is_optional = get_origin(annotation) in (Union, UnionType) and len(options) == 1
    return _bare(options[0]) if is_optional else annotation


def _is_table(annotation: Any) -> bool:
    return inspect.isclass(annotation) and issubclass(annotation, Table)


class _Builder:
    def __init__(self, tables: Mapping[str, Any], registry: Registry) -> None:
        self._tables, self._registry = tables, registry

    def field(self, key: Key, annotation: Any, value: Any, about: str = "", default: Any = None) -> Field:
        annotation = _bare(annotation)
        origin, arguments = get_origin(annotation), get_args(annotation)
        plain = Field(key, "value", " ".join(about.split()), value, default)
        if _is_table(annotation):
            return self._table(plain, annotation)
        if origin is list and _is_table(arguments[0]):
            items = value if isinstance(value, list) else [value] * (value is not None)
            children = tuple(self.field((*key, i), arguments[0], each) for i, each in enumerate(items))
            item = self.field((*key, len(items)), arguments[0], None)
            return replace(plain, kind="list", children=children, item=item)
        if origin is dict:
            return self._named(plain, *arguments)
        if origin is Literal:
            return replace(plain, kind="choice", choices=arguments)
        if origin is tuple and arguments == (float, float):
            return replace(plain, kind="range")
        if origin in (tuple, list) and arguments[0] is str:
            return replace(plain, kind="names")
        if annotation is bool and default is None:
            return replace(plain, kind="choice", choices=(True, False))
        if annotation is str and (kind := self._plugin_kind(key)):
            return replace(plain, kind="choice", choices=tuple(plugin_names(self._registry, kind)))
        if annotation in _SIMPLE:
            return replace(plain, kind=_SIMPLE[annotation], choices=self._suggestions(key))
        return replace(plain, choices=(True, False) if bool in map(_bare, arguments) else ())

    def _plugin_kind(self, key: Key) -> str | None:
        if key[0] not in ("inversion", "rock_physics", "facies", "petrophysics"):
            return None
        choosing = key[:-1] if key[-1] == "name" else key
        # Deeper keys are plugins' own options.
        is_ours = len(choosing) == (3 if key[0] == "facies" else 2)
        return _PLUGIN_KINDS.get(str(choosing[-1])) if is_ours else None

    def _suggestions(self, key: Key) -> tuple[str, ...]:
        return self._names_in({"horizon": "horizons", "like": "facies"}.get(str(key[-1]), ""))

    def _names_in(self, table: str) -> tuple[str, ...]:
        return tuple(found) if isinstance(found := self._tables.get(table), dict) else ()

    def _named(self, plain: Field, names: Any, annotation: Any) -> Field:
        key, value = plain.key, plain.value
        given = spelt_out(list(map(str, key)), value, "") if key[-1] == "minerals" else value or {}
        if not isinstance(given, dict):
            return plain
        if get_origin(names) is Literal:
            children = tuple(
                self.field((*key, name), annotation, given.get(name)) for name in get_args(names)
            )
            return _with_unknown_keys(replace(plain, kind="table", children=children), given)
        children = tuple(self.field((*key, name), annotation, each) for name, each in given.items())
        return replace(plain, kind="named", children=children, item=self.field((*key, ""), annotation, None))

    def _table(self, plain: Field, table: type[Table]) -> Field:
        key, given = plain.key, {} if plain.value is None else table.from_shorthand(plain.value)
        if not isinstance(given, dict):
            return plain
        children = []
        for name, info in table.model_fields.items():
            default = getattr(plain.default, name, None if info.is_required() else info.default)
            default = None if info.default_factory else default
            child = self.field(
                (*key, name), info.annotation, given.get(name), info.description or "", default
            )
            children.append(replace(child, is_required=info.is_required() and default is None))
        if table is Choice:
            chosen = given.get("name", children[0].default)
            children += self._options(key, _PLUGIN_KINDS[str(key[-1])], chosen, given)
        if table is Inversion:
            children += self._methods(given)
        if table is FaciesTable:
            about = "The range of this added property."
            names = self._names_in("properties")
            children += [self.field((*key, name), Range, given.get(name), about) for name in names]
        about = plain.about or " ".join((table.__doc__ or "").split())
        found = replace(
            plain, kind="table", about=about, children=tuple(children), is_choice_of_plugin=table is Choice
        )
        return _with_unknown_keys(found, given)

    def _methods(self, given: Mapping[str, Any]) -> Iterator[Field]:
        for name in plugin_names(self._registry, "methods"):
            key, own = ("inversion", name), given.get(name)
            if isinstance(own, dict | None) and (options := self._options(key, "methods", name, own or {})):
                table = Field(
                    key, "table", f"The options of the method {name}.", own, children=tuple(options)
                )
                yield _with_unknown_keys(table, own or {})

    def _options(self, key: Key, kind: str, name: Any, given: Mapping[str, Any]) -> list[Field]:
        plugin = next((entry.plugin for entry in self._registry.entries(kind) if entry.name == name), None)
        if not (names := option_names(plugin)):
            return []
        try:
            hints = get_type_hints(type(plugin))
        except NameError:  # the check names the plugin, if such an option is set
            hints = {}
        about = option_descriptions(plugin)
        return [
            self.field(
                (*key, each), hints.get(each), given.get(each), about.get(each, ""), getattr(plugin, each)
            )
            for each in names
        ]


def _with_unknown_keys(table: Field, given: Mapping[str, Any]) -> Field:
    unknown = [name for name in given if table.child(name) is None]
    extra = [Field((*table.key, name), "value", UNKNOWN, given[name]) for name in unknown]
    return replace(table, children=(*extra, *table.children))
