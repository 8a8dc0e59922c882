"""The text of a drafted study, with what is left to do in it."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rpi_plugin.study.editing import path_for_study
from rpi_plugin.text import one_line
from rpi_plugin.workflow.review import GUESS

TODO = "TODO"


def words(name: str) -> tuple[str, ...]:
    """'15_9-019A' is ('15', '9', '19', 'a'), so that a name is known however it is spelt."""
    return tuple(part.lstrip("0") or "0" for part in re.findall(r"\d+|[^\W\d_]+", name.casefold()))


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


class Draft:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._lines: list[str] = []
        self.unused: list[str] = []  # files, each with the reason
        self._margin = ""
        self.todos: list[str] = []
        self.guesses: list[str] = []
        self.contents = ""  # in a few words

    def relative(self, file: Path) -> str:
        return path_for_study(file, self._path)

    def path(self, file: Path) -> str:
        """As TOML."""
        return quoted(self.relative(file))

    def add(self, line: str = "", comment: str = "", *, guess: str = "", todo: str = "") -> None:
        """A guess lets the study run, and `rpi check` repeats it. A todo is a gap that the user must fill."""
        for mark, remark, remarks in ((GUESS, guess, self.guesses), (TODO, todo, self.todos)):
            if remark and not (self._margin and mark == GUESS):
                comment = f"{mark}: {remark}"
                remarks.append(f"line {len(self._lines) + 1}: {one_line(remark)}")
        self._lines.append(f"{line}  # {one_line(comment)}" if comment else line)
        if line:
            self._lines[-1] = self._margin + self._lines[-1]

    @contextmanager
    def as_comment(self, is_comment: bool) -> Iterator[None]:
        self._margin = "# " * is_comment
        yield
        self._margin = ""

    def leave_out(self, file: Path, reason: str) -> None:
        self.unused.append(one_line(f"{self.relative(file)}: {reason}"))

    @property
    def text(self) -> str:
        unused = ["", "# Not used:", *sorted(f"#   {each}" for each in self.unused)] if self.unused else []
        return "\n".join([*self._lines, *unused]) + "\n"
