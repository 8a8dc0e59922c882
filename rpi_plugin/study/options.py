"""A plugin's options: the fields of its dataclass, set from the study and checked by their types."""

import ast
import dataclasses
import inspect
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from itertools import pairwise
from typing import Any, get_type_hints

from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

from rpi_hooks import InputError, PluginError
from rpi_plugin.study.base import suggestion

_CHECKS = ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True, extra="forbid")


def option_names(plugin: Any) -> list[str]:
    if not dataclasses.is_dataclass(plugin):
        return []
    return [field.name for field in dataclasses.fields(plugin) if field.init and field.name != "name"]


def option_descriptions(plugin: Any) -> dict[str, str]:
    """The string under each field, where the plugin's source can be read."""
    texts = {}
    for each in filter(dataclasses.is_dataclass, reversed(type(plugin).__mro__)):
        with suppress(OSError, TypeError, SyntaxError):
            definition: Any = ast.parse(textwrap.dedent(inspect.getsource(each))).body[0]
            for field, after in pairwise(definition.body):
                match field, after:
                    case ast.AnnAssign(target=ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        texts[name] = text
    return texts


def with_options(plugin: Any, options: Mapping[str, Any]) -> Any:
    """A copy of the plugin with these options. Its `__post_init__` may refuse them with a ValueError."""
    if not options:
        return plugin
    known = option_names(plugin)
    values = {}
    for key, value in options.items():
        if key not in known:
            fix = suggestion(key, known) if known else "remove it: this plugin takes no options"
            raise InputError(f"'{plugin.name}' has no option '{key}'", fix)
        try:
            # Wrapped in a list, since a type with a configuration of its own refuses another.
            wanted: Any = list.__class_getitem__(get_type_hints(type(plugin))[key])
            values[key] = TypeAdapter(wanted, config=_CHECKS).validate_python([value])[0]
        except ValidationError as error:
            first = error.errors()[0]
            inner = "".join(f"{part}: " for part in first["loc"][1:2] if isinstance(value, dict))
            raise InputError(
                f"option '{key}' of '{plugin.name}' is {value!r}", inner + first["msg"]
            ) from error
        except (NameError, PydanticUserError) as error:
            raise PluginError(
                f"the type of option '{key}' of '{plugin.name}' cannot be checked: {error}",
                f"tell the author of {type(plugin).__module__}",
            ) from error
    try:
        return dataclasses.replace(plugin, **values)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"an option of '{plugin.name}' is out of range", str(error)) from error
