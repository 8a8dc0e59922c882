"""Every benchmark, one after another: a few hours on two cores.

    python benchmarks/run_all.py [DATA]

Those that need the reference data are skipped without DATA. The peers are in the extras `test` and `bench`.
"""

import subprocess
import sys
from pathlib import Path

BENCHMARKS = (
    "methods.py DATA",
    "flaws.py DATA/reek --method learned --method bayesian",
    "volve.py DATA",
    "ties.py DATA",
    "carbonate.py",
    "zones.py DATA",
    "scale.py",
    "section_viewer.py",
    "whole_run.py DATA/reek/study.toml",
    "long_window.py",
    "markov_field.py variants",
    "markov_field.py surveys DATA",
    "markov_field.py lattice",
    "markov_scale.py",
    "sequential.py",
    "geostatistical.py",
    "realizations.py DATA",
    "compartments.py blocks DATA",
    "compartments.py fields",
    "pore_volume.py --set inversion.markov_field.draws=8 --set inversion.learned.training_cells=800000",
    "validation.py fields",
    "validation.py surveys DATA",
    "frame.py",
    "model_update.py",
    "propagation.py",
    "rock_physics.py DATA",
    "petrophysics.py DATA",
    "formats.py speed",
    "formats.py files DATA/formats",
    "formats.py forms DATA/reek/study.toml",
    "resaved.py DATA",
)


def main() -> int:
    data, failed = sys.argv[1] if len(sys.argv) > 1 else None, []
    for line in BENCHMARKS:
        if data is not None or "DATA" not in line:
            print(f"\n## {line}\n", flush=True)
            script, *arguments = line.split()
            arguments = [argument.replace("DATA", data or "") for argument in arguments]
            if subprocess.run([sys.executable, Path(__file__).with_name(script), *arguments]).returncode:
                failed.append(line)
    if failed:
        print(f"\nFailed, or short of their bar: {', '.join(failed)}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
