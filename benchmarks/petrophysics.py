"""Petrophysics from raw logs against the operator's, and against core, in four wells of the Volve field.

python benchmarks/petrophysics.py DATA
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from rpi_engine.petrophysics import INTERPRETERS, edit_logs
from rpi_hooks import PROPERTIES, LoggedWell
from rpi_plugin.formats import read_logs
from rpi_plugin.study.files import LogFile

RAW = ("vp", "vs", "density", "gamma_ray", "neutron", "resistivity", "caliper")
RESERVOIR = (3821, 3966)  # m along 15/9-19 A
OTHER_WELLS = ("15_9-F-1_A", "15_9-F-1_B", "15_9-F-11_A")


def raw_well(files, interval=(0, np.inf)):
    """The well with its measured curves alone, edited, and the operator's curves."""
    logs = read_logs([LogFile(file=file) for file in files], {"porosity": "PHIF"})
    depth = logs.measured_depth
    curves, _ = edit_logs(depth, {name: logs.curves[name] for name in RAW if name in logs.curves})
    inside = (depth >= interval[0]) & (depth <= interval[1])
    return LoggedWell(files[0].stem, depth, depth, curves, inside), {
        name: logs.curves[name] for name in PROPERTIES
    }


def errors(well, curves, operator):
    """The mean absolute error of each curve, over the window's samples that have both."""
    misses = {name: np.abs(curves[name] - operator[name])[well.in_window] for name in PROPERTIES}
    return {name: float(np.nanmean(miss)) for name, miss in misses.items() if np.isfinite(miss).any()}


def show(label, found):
    print(f"{label:58}", ", ".join(f"{name} {error:.3f}" for name, error in found.items()))


def main(volve):
    default = INTERPRETERS[0]
    well, operator = raw_well([volve / "15_9-19.csv", volve / "15_9-19_A_CPI.las"], RESERVOIR)
    for interpreter in INTERPRETERS:
        curves = interpreter.interpret([well])[0].curves
        show(f"15/9-19 A, {interpreter.name}", errors(well, curves, operator))

    core = np.genfromtxt(volve / "15_9-19A-CORE.csv", delimiter=",", names=True)
    core = core[np.isfinite(core["CPOR"])]
    for label, curves in (("computed", default.interpret([well])[0].curves), ("the operator's", operator)):
        miss = np.interp(core["DEPTH"], well.measured_depth, curves["porosity"]) - core["CPOR"] / 100
        found = {"mean absolute error": np.nanmean(np.abs(miss)), "bias": np.nanmean(miss)}
        show(f"Porosity, {label}, against {np.isfinite(miss).sum()} core plugs", found)

    delivered = replace(well, curves=well.curves | operator)
    for name in OTHER_WELLS:
        other, theirs = raw_well([volve / f"{name}.csv"])
        show(f"{name}, alone", errors(other, default.interpret([other])[0].curves, theirs))
        curves = default.interpret([other, delivered])[0].curves
        show(f"{name}, beside the operator's curves of 15/9-19 A", errors(other, curves, theirs))


if __name__ == "__main__":
    main(Path(sys.argv[1], "volve"))
