"""A field's value as the text that the user types, and back."""

import re
import tomllib
from typing import Any

from rpi_hooks import InputError
from rpi_plugin.host.editor.fields import Field
from rpi_plugin.study.editing import toml_text

_NO_NAMES = "[]"  # an empty list, where an empty field would mean the default


def as_text(field: Field, value: Any) -> str:
    if value is None:
        return ""
    is_list = isinstance(value, list | tuple)
    if field.kind == "names" and is_list and all(isinstance(v, str) and "," not in v for v in value):
        return ", ".join(value) or _NO_NAMES
    if field.kind == "range" and is_list:
        return " to ".join(map(toml_text, value))
    if isinstance(value, str) and (field.kind != "value" or _loose(value) == value):
        return value
    return toml_text(value)


def default_text(field: Field) -> str:
    """Empty where only the field's description can say what the default is."""
    is_plain = isinstance(field.default, str | int | float | tuple | list) and field.default != ()
    return as_text(field, field.default) if is_plain else ""


def from_text(field: Field, text: str) -> Any:
    """None for an empty field."""
    if not (text := text.strip()):
        return None
    if field.kind in ("text", "path"):
        return text
    if field.kind == "number":
        return _number(field, text)
    if field.kind == "range":
        ends = re.split(r"\s+to\s+|,\s+|\s+", text.strip("[] "))
        if len(ends) != 2:
            raise InputError(f"{field.label}: '{text}' is no range", "write it like 0.4 to 1")
        return [_number(field, end) for end in ends]
    if field.kind == "names" and not text.startswith("["):
        return [name.strip() for name in text.split(",") if name.strip()]
    chosen = [choice for choice in field.choices if as_choice(choice) == text]
    return chosen[0] if chosen else _loose(text)


def as_choice(value: Any) -> str:
    """Blanks, which separate columns, are shown in quotes."""
    return value if isinstance(value, str) and value.strip() else toml_text(value)


def _number(field: Field, text: str) -> float:
    try:
        return int(text) if re.fullmatch(r"[+-]?\d+", text) else float(text)
    except ValueError:
        raise InputError(f"{field.label}: '{text}' is not a number", "write it like 0.7") from None


def _loose(text: str) -> Any:
    """As TOML reads it, or else as text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except ValueError:
        return text
