"""Real well ties without and with conditioning, stretches, moves and effective angles.

    python benchmarks/ties.py DATA

Each is beside the correlation that logs of scrambled phase reach one time in twenty with the same freedom.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import print_table

import rpi_plugin as rpi
from rpi_plugin.study import Study
from rpi_plugin.study.conditioning import Conditioning
from rpi_plugin.workflow.tying import TiedSurvey

STUDIES = {"Volve gather": "volve", "Volve line": "fields/volve_line", "Penobscot": "fields/penobscot"}
RIGID = {"tie.max_stretch": 0, "tie.max_move": 0, "tie.effective_angles": False, "tie.refine_horizons": False}
QUICK = {"rock_physics.model": "linear"}  # it only predicts the missing shear logs
RAW = {f"conditioning.{step}": False for step in Conditioning.model_fields}


def with_exact_shots(study: Study) -> Study:
    """Times from a table of tops keep the error that they always have."""
    wells = [
        well.model_copy(update={"checkshots": well.checkshots.model_copy(update={"error": 0.0})})
        if well.checkshots and not well.tops
        else well
        for well in study.wells
    ]
    return study.model_copy(update={"wells": wells})


def overall(tied: TiedSurvey) -> float:
    leading = [tie for tie in tied.wells.values() if tie.estimated_wavelets]
    lengths = [tie.trace.usable.sum() for tie in leading]
    return float(np.average([tie.correlations.mean() for tie in leading], weights=lengths))


def rows(data: Path) -> Iterator[list[str]]:
    for label, folder in STUDIES.items():
        path = data / folder / "study.toml"
        studies = with_exact_shots(rpi.load_study(path, QUICK | RIGID | RAW)), rpi.load_study(path, QUICK)
        before, after = (rpi.prepare(study).tied for study in studies)
        chances = [f"{overall(tied):.2f} ({tied.tie.chance_correlation:.2f})" for tied in (before, after)]
        yield [f"**{label}**", "", *chances, ", ".join(f"{angle:g}°" for angle in after.angles)]
        for name, tie in after.wells.items():
            kept = ", ".join(sorted(tie.adjustment.kept)) if tie.adjustment else "too short to try"
            correlations = [f"{tied.wells[name].correlations.mean():.2f}" for tied in (before, after)]
            yield [name, str(tie.trace.usable.sum()), *correlations, kept or "nothing"]


if __name__ == "__main__":
    columns = [
        "Survey and well",
        "Samples",
        "Before (scrambled)",
        "After (scrambled)",
        "Angles; what is kept",
    ]
    print_table(columns, rows(Path(sys.argv[1])))
