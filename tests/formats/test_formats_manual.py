import re
from pathlib import Path

from rpi_plugin.study import files
from rpi_plugin.study.base import InputFile


def test_the_manual_names_every_key():
    manual = "".join(
        (Path(__file__).parents[2] / "docs" / page).read_text("utf-8")
        for page in ("formats.md", "well-files.md")
    )
    kinds = [kind for kind in vars(files).values() if isinstance(kind, type) and issubclass(kind, InputFile)]
    keys = {key for kind in kinds for key in kind.model_fields} - {"file"}
    assert {key for key in keys if not re.search(rf"`{key}\b", manual)} == set()
