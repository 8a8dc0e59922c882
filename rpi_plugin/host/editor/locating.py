"""The field that mends a problem, going by the keys, files and names that its message mentions."""

import re
from collections.abc import Iterator
from pathlib import Path

from rpi_plugin.host.editor.fields import Field
from rpi_plugin.host.problems import Problem

_NAMED_IN_MESSAGES = {"wells": "well", "facies": "facies", "horizons": "horizon", "properties": "property"}
_IN_WORDS = {"checkshots": "check shots", "x": "its x and y", "kb": r"\bkb\b"}


def locate(problem: Problem, root: Field, folder: Path) -> Field | None:
    """`folder` is the study's. None if the message points at nothing in the study."""
    scope = (
        _by_dotted_key(problem.text, root) or _by_file(problem, root, folder) or _by_name(problem.text, root)
    )
    if scope is not None and not scope.is_container:
        return scope
    inner = _by_key(problem.text, scope or root, only_if_alone=scope is None)
    found = inner or scope
    return found and (found.main or found)


def line_of(problem: Problem, text: str) -> int | None:
    """The line of the study's text that the problem is about, counted from 1."""
    if problem.guess is not None:
        return next((n for n, line in enumerate(text.split("\n"), 1) if problem.guess in line), None)
    found = re.search(r"not valid TOML.*at line (\d+)", problem.text)
    return found and int(found[1])


def _spellings(field: Field, prefix: str) -> Iterator[tuple[str, Field]]:
    """Each field's dotted key. An item of a list goes by its place, and by its name if it has one."""
    for child in field.children:
        name = child.child("name") if field.kind == "list" else None
        for part in {str(child.key[-1]), *([str(name.value)] if name else [])}:
            yield prefix + part, child
            yield from _spellings(child, f"{prefix}{part}.")


def _by_dotted_key(text: str, root: Field) -> Field | None:
    found = []
    for dotted, field in _spellings(root, ""):
        if dotted in text:
            key = re.escape(dotted)
            # One word alone, such as "wells", is a key only where it is marked as one.
            pattern = rf"(?<![\w./]){key}(?!\w)" if "." in dotted else rf"^{key}:|\[{key}\]"
            if match := re.search(pattern, text):
                found.append((match.start(), -len(dotted), field))
    return min(found, key=lambda each: each[:2])[2] if found else None


def _by_file(problem: Problem, root: Field, folder: Path) -> Field | None:
    def is_meant(name: str) -> bool:
        path = folder / name.replace("\\", "/")
        is_mentioned = re.search(rf"(?<![\w.-]){re.escape(path.name)}(?![\w-])", problem.text)
        return path == problem.file or bool(is_mentioned and path.suffix)

    tables = [each for each in root.walk() if each.main and each.main.kind == "path" and each.main.value]
    tables = [each for each in tables if each.main and is_meant(str(each.main.value))]
    # Wells can share a file.
    owner = _by_name(problem.text, root)
    owned = [each for each in tables if owner and each.key[: len(owner.key)] == owner.key]
    return next(iter(owned or tables), None)


def _by_name(text: str, root: Field) -> Field | None:
    found = [
        (match.start(), item)
        for key, noun in _NAMED_IN_MESSAGES.items()
        for item in getattr(root.child(key), "children", ())
        if (match := re.search(rf"(?i:{noun}) '{re.escape(item.label)}'", text))
    ]
    return min(found, key=lambda each: each[0])[1] if found else None


def _by_key(text: str, scope: Field, *, only_if_alone: bool) -> Field | None:
    """The shallowest key within the scope that the text mentions, and of those the first in its fix."""
    fix, found = max(text.find("Fix:"), 0), []
    for field in list(scope.walk())[1:]:
        if not isinstance(name := field.key[-1], str):
            continue
        key = re.escape(name)
        signs = [f"'{key}'", rf"(?<![\w.]){key} = ", *[rf"\b{key}\b"] * ("_" in name)]
        signs += [_IN_WORDS[name]] if name in _IN_WORDS and not only_if_alone else []
        if starts := [match.start() for match in re.finditer("|".join(signs), text)]:
            found.append((len(field.key), min((start < fix, start) for start in starts), field))
    found.sort(key=lambda each: each[:2])
    is_ambiguous = only_if_alone and len(found) > 1 and found[0][:2] == found[1][:2]
    return found[0][2] if found and not is_ambiguous else None
