"""What every table of the study file shares."""

import os
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationInfo, model_validator


def suggestion(word: str, known: list[str]) -> str:
    """'Did you mean ...?' for a misspelt word, or else the list of known ones."""
    nearest = get_close_matches(word.lower(), known, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Known here: {', '.join(known)}."


class UnknownKeys(ValueError):
    """Keys that a table does not have, among those that it does."""

    def __init__(self, unknown: list[str], known: list[str]) -> None:
        super().__init__(" ".join(f"unknown key '{key}'. {suggestion(str(key), known)}" for key in unknown))
        self.unknown, self.known = unknown, known


class Table(BaseModel):
    """A table that refuses unknown keys. The string under each field is its documentation."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @model_validator(mode="before")
    @classmethod
    def _read_table(cls, value: Any) -> Any:
        value = cls.from_shorthand(value)
        if isinstance(value, dict) and cls.model_config.get("extra") == "forbid":
            known = list(cls.model_fields)
            if unknown := [key for key in value if key not in known]:
                raise UnknownKeys(unknown, known)
        return value

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        """The table that a bare value stands for."""
        return value


class Choice(Table):
    """A plugin's name, or a table of `name` and its options."""

    model_config = ConfigDict(extra="allow")

    name: str
    """As `rpi plugins` lists it."""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"name": value} if isinstance(value, str) else value

    @property
    def options(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    # Studies written on Windows name their files with backslashes.
    text = os.path.expanduser(str(path).replace("\\", "/"))  # noqa: PTH111 (pathlib raises for "~logs.las")
    return Path(folder, text).absolute()


StudyPath = Annotated[Path, AfterValidator(_beside_study)]


class InputFile(Table):
    """A file, written as a bare path or as a table that also says how to read it."""

    file: StudyPath
    """The path, relative to the study file."""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value
