"""Whether a result and a study belong together. The views would otherwise mix two surveys."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from rpi_hooks import InputError
from rpi_plugin.study import Study, load_study

if TYPE_CHECKING:
    import xarray as xr

_MOST_CANDIDATES = 50  # study files in a folder


def _recorded(result: "xr.Dataset") -> Study | None:
    try:
        return Study.model_validate_json(result.attrs["study"])
    except (KeyError, ValidationError):
        return None


def _cubes(study: Study) -> set[Path]:
    return {each.file.resolve() for each in (*study.seismic.stacks, *study.seismic.attributes.values())}


def is_of_survey(result: "xr.Dataset", folder: Path | None, study: Study) -> bool:
    """Whether they share seismic. A study's folder may have been moved with the result inside it."""
    if (recorded := _recorded(result)) is None:
        return False
    theirs, ours = _cubes(recorded), _cubes(study)
    is_inside = bool(folder and study.file and study.file.parent.resolve() in folder.resolve().parents)
    return bool(theirs & ours) or (is_inside and {c.name for c in theirs} == {c.name for c in ours})


def is_of_file(result: "xr.Dataset", folder: Path | None, study_file: Path) -> bool:
    try:
        return is_of_survey(result, folder, load_study(study_file))
    except InputError:
        return False


def _keys(study: Study) -> Any:
    """Without the folders of its files."""

    def shortened(table: dict[str, Any]) -> dict[str, Any]:
        return table | {"file": Path(table["file"]).name} if isinstance(table.get("file"), str) else table

    return json.loads(study.model_dump_json(), object_hook=shortened)


def is_up_to_date(result: "xr.Dataset", study: Study) -> bool:
    """Whether the result was made with the keys that the study has."""
    return (recorded := _recorded(result)) is not None and _keys(recorded) == _keys(study)


def study_beside(result: "xr.Dataset", folder: Path) -> Path | None:
    """The file of the result's study, if it lies beside the result or the seismic and there is no doubt."""
    if (recorded := _recorded(result)) is None:
        return None
    places = {folder.resolve().parent, *(cube.parent for cube in _cubes(recorded))}
    files = [file for place in places for file in sorted(place.glob("*.toml"))[:_MOST_CANDIDATES]]
    fitting = [file for file in files if is_of_file(result, folder, file)]
    found = [file for file in fitting if is_up_to_date(result, load_study(file))] or fitting
    return found[0] if len(found) == 1 else None
