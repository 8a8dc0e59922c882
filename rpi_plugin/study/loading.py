"""From a TOML file and some overrides to a checked study."""

import copy
import re
import tomllib
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from rpi_hooks import InputError
from rpi_plugin.study.base import UnknownKeys
from rpi_plugin.study.schema import Study
from rpi_plugin.text import read_text

_LARGEST_FILE = 1_000_000  # bytes
_DEEPEST = 20  # tables within tables
# What a bare value stands for, where an override reaches inside it.
_BARE_KEYS = {"estimator": "name", "classifier": "name", "interpreter": "name"}
_DEFAULT_CHOICES = {"inversion.estimator": "gaussian_mixture", "petrophysics.interpreter": "dual_water"}
_COMMENT_OR_TEXT = re.compile(r"""#[^\n]*|'[^'\n]*'|"((?:[^"\\\n]|\\.)*)\"""")
_VALID_IN_A_PATH = re.compile(r"\\\\|\\\"|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8}")
_KEY_PART = re.compile(r"""\s*(?:"([^"]*)"|'([^']*)'|([^.]*?))\s*(?:\.|$)""")
_HINTS = {  # by what the line at fault holds
    "[“”„‘’«»]": 'replace its typographic quotes with plain ones: "',
    "[\u00a0\u200b\u202f\u2013\u2212]": "retype its spaces and minus signs, which came from a word processor",
    r"\\": "write paths with forward slashes, or in 'single quotes'",
    r"=\s*-?\d+,\d": "write decimals with a point",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true or false in lower case",
    r"=\s*(?!true|false)[A-Za-z]": 'put text in "quotes"',
}


class StudyError(InputError):
    """All that is wrong with a study's keys. Where only their spelling is, `meant` is the study corrected."""

    causes: tuple[str, ...] = ()
    meant: Study | None = None


def load_study(path: str | PathLike[str], settings: Mapping[str, Any] | None = None) -> Study:
    """Read a study from its file, and check its keys.

    Parameters
    ----------
    path : path
        The TOML file. The paths in it count from its folder.
    settings : mapping, optional
        Values that override the file's, by dotted key.

    Returns
    -------
    Study
        It cannot be changed.

    Examples
    --------
    >>> import rpi_plugin as rpi
    >>> study = rpi.load_study("rpi-demo/field/study.toml", {"wells.A-1.blind": True})
    >>> [well.name for well in study.wells if well.blind]
    ['A-1', 'B-1']
    """
    path = Path(path)
    return parse_study(study_text(path), path, settings)


def study_text(path: Path) -> str:
    """The text of a study file, with the backslashes of Windows paths made valid."""
    if not path.exists():
        raise InputError(
            "there is no such study file", "check the path, or draft a study with `rpi init`", path
        )
    if path.is_dir():
        raise InputError("this is a folder, not a study file", "name the .toml file in it", path)
    if path.suffix.lower() == ".gempy":
        fix = f'open the study\'s .toml file, and name the model in it: [geo_model] file = "{path.name}"'
        raise InputError("this is a GemPy model, not a study file", fix, path)
    if path.stat().st_size > _LARGEST_FILE:
        raise InputError("this is too large to be a study file", "name the study's .toml file", path)
    return _COMMENT_OR_TEXT.sub(_windows_path, read_text(path))


def parse_study(text: str, path: Path, settings: Mapping[str, Any] | None = None) -> Study:
    """The study that this text would be, in the file at `path`."""
    return _checked(parse_tables(text, path), settings or {}, path)


def parse_tables(text: str, path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(_COMMENT_OR_TEXT.sub(_windows_path, text))
    except (ValueError, RecursionError) as error:
        fix = "save it as UTF-8, then " * is_in_a_code_page(path) + _hint(text, str(error))
        raise InputError(f"this is not valid TOML: {error}", fix, path) from error


def is_in_a_code_page(path: Path) -> bool:
    """Such a file does not say which, and is read as Western European."""
    content = path.read_bytes()
    return b"\0" not in content and content.decode(errors="replace").encode() != content


def _windows_path(match: re.Match[str]) -> str:
    r"""TOML reads "data\near.sgy" as two lines, which nobody means by a file's name."""
    text = match[1] or ""
    if re.search(r"\.\w{1,6}$", text) and "\\" in _VALID_IN_A_PATH.sub("", text):
        return '"' + text.replace("\\", "\\\\") + '"'
    return match[0]


def _hint(text: str, error: str) -> str:
    number = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    return next((hint for sign, hint in _HINTS.items() if re.search(sign, line)), "correct that line")


def with_settings(study: Study, settings: Mapping[str, Any]) -> Study:
    """A copy of the study with some keys replaced."""
    return _checked(study.model_dump(mode="json", exclude_unset=True), settings, study.file)


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """From `key=value` texts, where a value is TOML or a bare word."""
    settings: dict[str, Any] = {}
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        if not key or not text:
            raise InputError(f"--set {assignment} is no assignment", "write it as --set inversion.seed=1")
        settings.pop(key, None)  # they apply in order
        try:
            (settings[key],) = tomllib.loads(f"value = {_COMMENT_OR_TEXT.sub(_windows_path, text)}").values()
        except (ValueError, RecursionError):
            settings[key] = text
    return settings


def _checked(tables: dict[str, Any], settings: Mapping[str, Any], file: Path | None) -> Study:
    if _too_deep([tables, dict(settings)]) or any(key.count(".") > _DEEPEST for key in settings):
        raise InputError(f"tables are nested more than {_DEEPEST} deep", "correct the study", file)
    for key, value in settings.items():
        _assign(tables, key, copy.deepcopy(value))
    causes: list[str] = []
    study, again = None, True
    # An unknown key hides the rest of its table, so it is corrected and the study is checked again.
    while study is None and again:
        try:
            study = Study.model_validate(tables, context={"folder": file.parent if file else Path()})
            study._file = file.absolute() if file else None
        except ValidationError as error:
            causes += [_describe(each, tables) for each in error.errors()]
            again = sum(_respelt(each, tables) for each in error.errors()) > 0
    if study is not None and not causes:
        return study
    causes = list(dict.fromkeys(causes))
    text = causes[0] if len(causes) == 1 else "".join(f"\n  {cause}" for cause in causes)
    failure = StudyError(text, "correct the study; docs/study.md lists every key", file)
    failure.causes, failure.meant = tuple(causes), study
    raise failure


def _too_deep(value: Any, depth: int = 0) -> bool:
    inner = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return depth > _DEEPEST or any(_too_deep(each, depth + 1) for each in inner)


def _respelt(error: Any, tables: Any) -> bool:
    """Rename the unknown keys of one of pydantic's errors, or drop those that are like no known one."""
    fault = error.get("ctx", {}).get("error")
    if not isinstance(fault, UnknownKeys):
        return False
    for part in error["loc"]:
        tables = tables[part] if _has(tables, part) else tables
    present = [key for key in fault.unknown if _has(tables, key)]
    for key in present:
        value = tables.pop(key)
        for nearest in get_close_matches(str(key).lower(), fault.known, n=1, cutoff=0.75):
            tables.setdefault(nearest, value)
    return bool(present)


def _has(place: Any, part: Any) -> bool:
    return part in (
        range(len(place)) if isinstance(place, list) else place if isinstance(place, dict) else ()
    )


def _describe(error: Any, tables: Any) -> str:
    """One of pydantic's errors, under the dotted key that `--set` would take."""
    parts = []
    for part in error["loc"]:
        is_there = _has(tables, part)
        if not is_there and error["type"] != "missing":
            break
        tables = tables[part] if is_there else None
        named = isinstance(part, int) and isinstance(tables, dict) and isinstance(tables.get("name"), str)
        parts.append(tables["name"] if named else str(part))
    message = error["msg"].removeprefix("Value error, ")
    if error["type"] == "missing":
        message = "this is required, and missing"
    elif error["type"] == "model_type":
        message = f"this must be a table, not {error['input']!r}"
    elif error["type"] == "tuple_type":
        message = f"this must be a list in [brackets], not {error['input']!r}"
    elif error["type"] != "value_error" and not isinstance(error["input"], dict | list):
        message += f", not {error['input']!r}"
    return f"{'.'.join(parts)}: {message}" if parts else message


def key_parts(key: str) -> list[str]:
    parts = [quoted or literal or bare for quoted, literal, bare in _KEY_PART.findall(f"{key}.")[:-1]]
    if not all(parts):
        raise InputError(f"'{key}' is no dotted key", "write it as inversion.seed")
    return parts


def _assign(tables: dict[str, Any], key: str, value: Any) -> None:
    parts = key_parts(key)
    place: Any = tables
    path: list[str] = []
    while True:
        part, parts = next_part(place, parts)
        index, path = item_index(place, part, key), [*path, part]
        if not parts:
            place[index] = value
            return
        place[index] = spelt_out(path, place[index] if _has(place, index) else None, parts[0])
        place = place[index]


def spelt_out(path: list[str], value: Any, inner_key: str | int) -> Any:
    """The table or the list that the value at `path` stands for, where a key reaches inside it."""
    if value is None:
        value = {"name": _DEFAULT_CHOICES[key]} if (key := ".".join(path)) in _DEFAULT_CHOICES else {}
    elif path[-1] == "minerals" and isinstance(value, str):
        value = {value: 1.0}
    elif not isinstance(value, dict | list):
        on_window = "horizon" if isinstance(value, str) else "shift"
        bare_key = {"window": on_window, "properties": "curve"}.get(path[0], _BARE_KEYS.get(path[-1], "file"))
        value = {bare_key: value}
    is_one_or_many = (path[0], path[-1]) in (("wells", "logs"), ("compartments", "faults"))
    return [value] if is_one_or_many and isinstance(value, dict) and str(inner_key).isdecimal() else value


def _names(place: Any) -> list[Any]:
    return [item.get("name") if isinstance(item, dict) else None for item in place]


def next_part(place: Any, parts: list[str]) -> tuple[str, list[str]]:
    """The name of a well, a facies or a horizon may itself hold dots."""
    names = place if isinstance(place, dict) else _names(place)
    count = next((count for count in range(len(parts), 1, -1) if ".".join(parts[:count]) in names), 1)
    return ".".join(parts[:count]), parts[count:]


def item_index(place: Any, part: str, key: str) -> Any:
    """An item of a list is named by its `name`, or by its place counted from 0."""
    if isinstance(place, dict):
        return part
    names = _names(place)
    if part in names:
        return names.index(part)
    if part.isdecimal() and len(part) < 9 and int(part) < len(place):
        return int(part)
    choices = ", ".join(str(name or index) for index, name in enumerate(names))
    raise InputError(f"'{key}' names no item: there is no '{part}'", f"use one of: {choices}")
