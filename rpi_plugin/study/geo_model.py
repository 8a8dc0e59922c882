"""The table that names a GemPy model."""

from pathlib import Path
from typing import Any, Literal

from rpi_plugin.study.base import StudyPath, Table

Domain = Literal["time", "depth"]


class GeoModelTable(Table):
    """A GemPy model, whose units, layering and faults make the stratigraphic frame."""

    file: StudyPath | None = None
    """A `.gempy` file, relative to the study file. A model passed as `geo_model=` takes its place."""
    domain: Domain | None = None
    """Whether z is minus the two-way time in ms, or minus the depth in m. By default the one that fits."""

    @classmethod
    def from_shorthand(cls, value: Any) -> Any:
        return {"file": value} if isinstance(value, str | Path) else value
