"""Changes keys of a study file, and keeps its comments and its layout."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from itertools import dropwhile, takewhile
from operator import eq
from os import PathLike
from pathlib import Path
from typing import Any
from uuid import uuid4

import tomlkit
from tomlkit.items import AoT, Array, InlineTable

from rpi_hooks import InputError
from rpi_plugin.study.loading import (
    item_index,
    key_parts,
    next_part,
    parse_study,
    parse_tables,
    spelt_out,
    study_text,
)
from rpi_plugin.study.schema import Study

Key = tuple[str | int, ...]
Changes = Mapping[str | Key, Any]


def edit_study(path: str | PathLike[str], changes: Changes) -> Study:
    """Set keys in a study file, in their order, and return the study. None removes a key or an item.

    A key is dotted, as "tie.max_shift", or a tuple, as ("wells", 2, "shift"). The index just past the end
    of a list adds an item. The file is left as it is unless the changed study is valid.
    """
    path = Path(path)
    return save_study(path, edited_text(study_text(path), changes, path))


def save_study(path: Path, text: str) -> Study:
    """Replace a study file with this text in one step, if the text is a valid study."""
    study = parse_study(text, path)
    target = path.resolve()  # a link stays a link
    partial = target.with_name(f".{uuid4().hex}.partial")
    try:
        # A rename would replace even a file that is protected against writing.
        with target.open("r+b") as existing:
            line_end = "\r\n" if b"\r\n" in existing.read() else "\n"
        partial.write_text(text, encoding="utf-8", newline=line_end)
        shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        partial.unlink(missing_ok=True)
        fix = "check the rights of the file and its folder, or work on a copy"
        raise InputError(f"the study cannot be written: {error.strerror}", fix, path) from error
    return study


def edited_text(text: str, changes: Changes, path: Path) -> str:
    """The text of a study with these changes. It is not checked against the schema."""
    parse_tables(text, path)  # for its messages
    for key, value in changes.items():
        # Parsed anew each time, since tomlkit loses track of a table that is written in several places.
        document = tomlkit.parse(text)
        _change(document, key, _plain(value))
        text = _with_comments_in_place(text, document.as_string())
    return text


def _with_comments_in_place(before: str, after: str) -> str:
    """tomlkit counts the comments above a heading as the end of the table before it.

    So it adds that table's keys below them, and removes them with that table.
    """
    old, new = before.splitlines(keepends=True), after.splitlines(keepends=True)
    size = abs(len(new) - len(old))
    if len(new) > len(old):
        at = _lines_in_common(old, new)
        if old[at:] == new[at + size :]:
            start = at - len(_closing_comments(old[:at]))
            return "".join([*old[:start], *new[at : at + size], *old[start:]])
    elif size:
        at = len(new) - _lines_in_common(old[::-1], new[::-1])
        if old[:at] == new[:at]:
            return "".join([*new[:at], *_closing_comments(old[at : at + size]), *new[at:]])
    return after


def _lines_in_common(first: list[str], second: list[str]) -> int:
    return sum(takewhile(bool, map(eq, first, second)))


def _closing_comments(lines: list[str]) -> list[str]:
    """The comments at the end, from the blank line that sets them apart from the keys."""
    run = list(takewhile(lambda line: line.strip()[:1] in ("", "#"), reversed(lines)))[::-1]
    apart = list(dropwhile(str.strip, run))
    return apart if "".join(apart).strip() and apart[-1].endswith("\n") else []


def moved_up(text: str, key: Key) -> str:
    """The text with an entry of a table, such as a facies, before the one that it followed."""
    document = tomlkit.parse(text)
    table: Any = document
    for part in key[:-1]:
        table = table[part]
    names = list(table)
    if (index := names.index(key[-1])) > 0:
        for name in (names[index], names[index - 1], *names[index + 1 :]):
            item = table[name]
            del table[name]
            table[name] = item
    return document.as_string()


def toml_text(value: Any) -> str:
    """A value on one line, as TOML writes it."""
    return str(_item(_plain(value), inline=True).as_string())


def path_for_study(file: Path, study_file: Path) -> str:
    """How a study names a file."""
    whole = file.parent.resolve() / file.name
    # The absolute path is shorter for data that lie far from the study, and right on another drive.
    with suppress(ValueError):
        near = Path(os.path.relpath(whole, study_file.parent.resolve())).as_posix()
        if not near.startswith("../../"):
            return near
    return whole.as_posix()


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items() if each is not None}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Path):
        return value.as_posix()
    return value.tolist() if hasattr(value, "tolist") else value


def _change(document: Any, key: str | Key, value: Any) -> None:
    parts: list[Any] = key_parts(key) if isinstance(key, str) else list(key)
    place, inline = document, False
    path: list[str] = []
    while True:
        part, parts = next_part(place, parts) if isinstance(key, str) else (parts[0], parts[1:])
        path.append(str(part))
        is_list = isinstance(place, list)
        if is_list and part == len(place):
            if value is not None:
                place.append(_item(_nested(parts, value), inline=not isinstance(place, AoT)))
            return
        index = item_index(place, str(part), ".".join(map(str, [*path, *parts])))
        if not is_list and index not in place:
            if value is not None:
                new = _nested(parts, value, path)
                # Only the first two levels get headings of their own, and a facies is one line.
                place[index] = _item(new, inline=inline or len(path) > 2 or path[:-1] == ["facies"])
            return
        if not parts:
            if value is None:
                del place[index]
            elif place[index] != value or isinstance(value, bool):
                is_table = isinstance(place[index], dict | AoT) and not isinstance(place[index], InlineTable)
                place[index] = _item(value, inline=inline or not is_table)
            return
        inner = place[index]
        if (full := spelt_out(path, inner, parts[0])) is not inner:
            place[index] = _item(full, inline=True)
        place = place[index]
        inline = inline or isinstance(place, InlineTable | Array)


def _nested(parts: list[Any], value: Any, path: list[str] | None = None) -> Any:
    """The tables and lists that lead down to a value."""
    if not parts:
        return value
    inner = _nested(parts[1:], value, None if path is None else [*path, str(parts[0])])
    if isinstance(parts[0], int):
        return [inner]
    return (spelt_out(path, None, parts[0]) if path else {}) | {parts[0]: inner}


def _item(value: Any, *, inline: bool) -> Any:
    """As tomlkit holds it. An inline table stays on its key's line."""
    value = value.unwrap() if hasattr(value, "unwrap") else value
    if isinstance(value, dict):
        table = tomlkit.inline_table() if inline else tomlkit.table()
        table.update({name: _item(each, inline=True) for name, each in value.items()})
        return table
    if isinstance(value, list) and (inline or not all(isinstance(each, dict) for each in value)):
        array = tomlkit.array()
        array.extend(_item(each, inline=True) for each in value)
        return array
    return tomlkit.item(value)
