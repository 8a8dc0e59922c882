"""The manual as a site: `sphinx-build -W docs docs/_build`.

The pages are plain Markdown. What only the site needs, its menu and the text of the scripts, is added here.
"""

import re
import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parent))

project = "rpi-plugin"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc", "api_pages"]
exclude_patterns = ["_build"]
myst_heading_anchors = 4
highlight_language = "text"
smartquotes = False  # quoted values must be fit to copy
numpydoc_show_class_members = False
autosummary_generate = False
toc_object_entries_show_parents = "hide"
add_module_names = False
default_role = "py:obj"
autodoc_preserve_defaults = True
autodoc_member_order = "bysource"
autodoc_typehints = "none"

html_theme = "furo"
html_title = project
html_static_path = ["style.css"]
html_css_files = ["style.css"]
html_show_copyright = False
html_copy_source = False

MENU_MARK = "<!-- The site's menu is made from the links that start a row or an item below. -->"
_MENU_LINK = re.compile(r"^(?:\||-) \[[^\]]+\]\(([\w/-]+)\.md\)", re.MULTILINE)
_SCRIPT_LINK = re.compile(r"^The script: \[[^\]]+\]\(([^)]+\.py)\)$", re.MULTILINE)


def _menu(text: str) -> str:
    """A hidden table of contents for each section below the mark."""
    trees = []
    for section in re.split(r"^(?=## )", text.partition(MENU_MARK)[2], flags=re.MULTILINE):
        caption = [f":caption: {section.splitlines()[0][3:]}"] if section.startswith("## ") else []
        if pages := _MENU_LINK.findall(section):
            trees.append("\n".join(["```{toctree}", ":hidden:", *caption, "", *pages, "```\n"]))
    return "\n".join(trees)


def _complete_page(app, name, source):
    text = source[0].replace(MENU_MARK, _menu(source[0]))
    source[0] = _SCRIPT_LINK.sub(r"\g<0>\n\n```{literalinclude} \1\n:language: python\n```", text)


def setup(app):
    app.connect("source-read", _complete_page)
