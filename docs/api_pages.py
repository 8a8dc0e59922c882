"""A Sphinx extension for the reference pages.

As plain files they only list names, in paragraphs such as "From `rpi_plugin`: `invert`, `prepare`."
On the site, each such paragraph becomes a table of those names and their docstrings.
"""

import inspect
import re
from functools import cached_property
from importlib import import_module

_LIST = re.compile(r"^From `([\w.]+)`:((?:\s+`\w+`,)*\s+`\w+`)\.$", re.MULTILINE)


def listed(text):
    """The module and the name of everything that a page lists."""
    return [(module, name) for module, names in _LIST.findall(text) for name in re.findall(r"\w+", names)]


def _entries(match):
    module, names = match[1], [name for _, name in listed(match[0])]
    lines = [f".. currentmodule:: {module}", "", ".. autosummary::", "   :signatures: none", ""]
    lines += [f"   {name}" for name in names]
    for name in names:
        member = getattr(import_module(module), name)
        if not inspect.isclass(member):
            lines += ["", f".. autofunction:: {name}"]
        elif hasattr(member, "model_fields"):  # the study reference has its keys
            lines += ["", f".. autoclass:: {name}()"]
        else:
            lines += ["", f".. autoclass:: {name}", "   :members:", "   :undoc-members:"]
    return "\n".join([f"From `{module}`:", "", "```{eval-rst}", *lines, "```"])


def _complete_page(app, name, source):
    if name.startswith("api-"):
        source[0] = _LIST.sub(_entries, source[0])


def _skip_fields(app, kind, name, member, skip, options):
    """A class's docstring describes its fields."""
    return skip or not (inspect.isroutine(member) or isinstance(member, property | cached_property))


def setup(app):
    app.connect("source-read", _complete_page)
    app.connect("autodoc-skip-member", _skip_fields)
