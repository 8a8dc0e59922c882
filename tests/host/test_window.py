import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from rpi_plugin.demo import write_field


@pytest.mark.skipif(not (shutil.which("xvfb-run") and find_spec("pyvistaqt")), reason="needs Xvfb and Qt")
def test_the_menus_lead_from_a_folder_to_a_decision(small_field, tmp_path):
    """The screenshots stay in the test's folder."""
    study = write_field(small_field, tmp_path / "field", geo_model=True)
    study.unlink()
    script = Path(__file__).with_name("drive_window.py")
    command = ["xvfb-run", "-a", "-s", "-screen 0 1600x1000x24", sys.executable, script, study.parent]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    assert run.returncode == 0 and "all done" in run.stdout, run.stdout + run.stderr
    assert "Traceback" not in run.stderr, run.stderr
