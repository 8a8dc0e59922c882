"""What is wrong with a study, in the words of the window."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rpi_hooks import InputError

# Errors are worded for the terminal and for scripts, where most people meet them.
_IN_THE_WINDOW = {
    r"add --overwrite": "tick Overwrite",
    r"name another with -o": "give the study another name",
    r" with -o\b": "",
    r"name the folder that `rpi run -o` wrote": "choose the output folder of a run",
    r"draft a study with `rpi init`": "choose Inversion > New study",
    r"use `rpi prognosis`": "choose Inversion > Prognosis",
    r"As `rpi plugins` lists it": "One of the installed plugins",
    r"; docs/study\.md lists every key": " with Inversion > Edit study",
    r"use a model of your own, or draw in pyvista\.Plotter\(\)": "choose a GemPy model, and run again",
    r'use domain="time"': "keep the vertical axis in time",
    r'pass domain="time" or domain="depth"': "state its domain with Inversion > Choose a GemPy model",
}
_GUESS = re.compile(r"Line \d+ of the study is still a guess: (.*) Check it, and delete the mark\.")


def for_window(text: str) -> str:
    """With menus and boxes in place of commands and flags."""
    for advice, replacement in _IN_THE_WINDOW.items():
        text = re.sub(advice, replacement, text)
    return text


@dataclass(frozen=True)
class Problem:
    kind: Literal["error", "warning"]  # with an error the study cannot run
    text: str
    file: Path | None = None  # the one at fault

    @property
    def guess(self) -> str | None:
        """The remark of a drafted line that the user has yet to confirm, if that is the problem."""
        found = _GUESS.fullmatch(self.text)
        return found and found[1]

    @property
    def sentence(self) -> str:
        if self.guess:
            return f"The draft guessed that {self.guess}"
        place = "" if self.file is None or self.file.suffix == ".toml" else f"{self.file.name}: "
        return for_window(place + self.text)


def problems_of(error: InputError) -> list[Problem]:
    """One for each fault that the error lists."""
    if errors := getattr(error, "errors", None):
        return [problem for each in errors for problem in problems_of(each)]
    file = None if error.file is None else Path(error.file)
    causes = getattr(error, "causes", ()) or [str(InputError(error.cause, error.fix))]
    return [Problem("error", cause, file) for cause in causes]


def confirmed(text: str, guess: str) -> str:
    """The text of a study without the mark of this guess. Its remark stays."""
    from rpi_plugin.workflow.review import GUESS

    return text.replace(f"# {GUESS}: {guess}", f"# {guess}", 1)
