"""The cost and the accuracy of a long window, on a synthetic field whose rock compacts with depth.

    python benchmarks/long_window.py [--method M]...

Times are of the processor, with kernels compiled. Scores are against the truth, away from the wells.
"""

import argparse
import logging
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

import rpi_plugin as rpi
from rpi_engine.seismic.reflectivity import zoeppritz
from rpi_hooks import Array, Elastic, Problem
from rpi_plugin.formats import Geometry, write_las, write_segy

_INTERVAL, _STEPS = 2.0, 4  # ms, and cells of rock to a sample
_TOP, _BEYOND = 800.0, 80.0  # ms: of the window, and of the data on each side of it
_SHAPE, _WELLS, _ANGLES = (5, 6), ((0, 0), (2, 5), (4, 1)), (8, 20, 32)
_STUDY = """\
[seismic]
stacks = [{stacks}]
[window]
top = {top}
base = {base}
[facies]
shale = {{ clay = [0.4, 1.0], fluid = "brine" }}
sand = {{ fluid = "brine" }}
[rock_physics]
model = "linear"
"""


def write_long_field(folder: Path, samples: int) -> dict[str, Array]:
    """Writes `study.toml`, with a window of this many samples, and returns the truth within the window."""
    rng, base = np.random.default_rng(0), _TOP + (samples - 1) * _INTERVAL
    fine = np.arange(_TOP - _BEYOND, base + _BEYOND, _INTERVAL / _STEPS)

    def varying(width: float) -> Array:
        values = gaussian_filter1d(rng.standard_normal((*_SHAPE, fine.size)), width * _STEPS / _INTERVAL)
        return np.asarray(values / values.std())

    sand = varying(6) > 0.4
    clay = np.where(sand, 0.15 + 0.05 * varying(2), 0.65 + 0.07 * varying(2)).clip(0, 1)
    porosity = np.where(sand, 0.34, 0.2) * np.exp(0.08 * varying(2) - (fine - _TOP) / 3500)
    vp = (5000 - 7500 * porosity - 1300 * clay) * np.exp(0.015 * varying(1))
    vs = (0.8 * vp - 950 - 250 * clay) * np.exp(0.015 * varying(1))
    elastic = Elastic(vp, vs, 2.65 - 1.62 * porosity + 0.01 * varying(1))

    i, j = np.indices(_SHAPE)
    geometry = Geometry(1 + i[:, 0], 1 + j[0], fine[::_STEPS], 431e3 + 25.0 * j, 6471e3 + 25.0 * i)
    upper, lower = (Elastic(*(cube[..., part] for cube in elastic)) for part in (slice(-1), slice(1, None)))
    frequency = np.fft.rfftfreq(2 * fine.size, _INTERVAL / _STEPS / 1000)
    ricker = (frequency / 30) ** 2 * np.exp(
        -((frequency / 30) ** 2) - 1j * np.pi * frequency * (fine[1] - fine[0]) / 1000
    )
    for angle in _ANGLES:
        signal, noise = (
            np.fft.irfft(np.fft.rfft(series, 2 * fine.size) * wavelet)[..., : fine.size : _STEPS]
            for series, wavelet in (
                (zoeppritz(upper, lower, angle), ricker),
                (varying(0.1), np.abs(ricker) ** 0.6),
            )
        )
        write_segy(
            folder / f"{angle}.sgy", signal / signal.std() + 0.4 * noise / noise.std(), geometry, "Synthetic"
        )

    stacks = ", ".join(f'{{ file = "{angle}.sgy", angle = {angle} }}' for angle in _ANGLES)
    study, away = _STUDY.format(stacks=stacks, top=_TOP, base=base), np.ones(_SHAPE, bool)
    for number, place in enumerate(_WELLS):
        away[place], depth = False, fine[0] + np.cumsum(vp[place]) * (fine[1] - fine[0]) / 2000
        logs = {
            "DT": ("us/ft", 304_800 / vp),
            "DTS": ("us/ft", 304_800 / vs),
            "RHOB": ("g/cm3", elastic.density),
        }
        logs |= {"PHIE": ("v/v", porosity), "VSH": ("v/v", clay), "SW": ("v/v", np.ones_like(clay))}
        write_las(
            folder / f"{number}.las",
            f"W{number}",
            depth,
            {k: (unit, v[place]) for k, (unit, v) in logs.items()},
        )
        shots = np.column_stack([depth, fine])[::40]
        np.savetxt(folder / f"{number}.csv", shots, "%.2f", ",", header="TVDSS (m),TWT (ms)", comments="")
        study += (
            f'[[wells]]\nname = "W{number}"\nlogs = ["{number}.las"]\ncheckshots = "{number}.csv"\nkb = 0.0\n'
        )
        study += f"x = {geometry.x[place]}\ny = {geometry.y[place]}\n"
    (folder / "study.toml").write_text(study, "utf-8")
    window = np.flatnonzero((fine >= _TOP) & (fine <= base))[::_STEPS]
    cubes = {"sand": sand, "porosity": porosity, "ip": vp * elastic.density, "ratio": vs / vp}
    return {name: cube[away][:, window] for name, cube in cubes.items()} | {"away": away}


def scores(
    problem: Problem, cubes: dict[str, Array], truth: dict[str, Array], part: slice = slice(None)
) -> dict[str, float]:
    """In a part of the window's samples."""
    window = problem.sample.window[0]
    sand, porosity = (truth[name][:, part] for name in ("sand", "porosity"))
    low, mean, high, chance = (
        cube[truth["away"]][:, window][:, part]
        for cube in (*(cubes[f"porosity_{name}"] for name in ("p10", "mean", "p90")), cubes["probability"][1])
    )
    return {
        "Brier skill": float(1 - np.mean((chance - sand) ** 2) / sand.var()),
        "Porosity error": float(np.sqrt(np.mean((mean - porosity) ** 2))),
        "Porosity coverage": float(np.mean((low <= porosity) & (porosity <= high))),
    }


def run(method: str, samples: int) -> tuple[list[float], dict[str, float]]:
    """The seconds to read, tie and calibrate, to prepare the method, and to solve; and the scores."""
    logging.disable(logging.WARNING)
    for size in (60, samples):  # the first run loads the kernels
        with tempfile.TemporaryDirectory() as folder:
            truth = write_long_field(Path(folder), size)
            times = [time.process_time()]
            prepared = rpi.prepare(rpi.load_study(Path(folder, "study.toml"), {"inversion.method": method}))
            times.append(time.process_time())
            solver = prepared.solver
            block = prepared.problem.read(slice(None), slice(None))
            times.append(time.process_time())
            cubes = solver.solve(block)
            times.append(time.process_time())
    return np.diff(times).tolist(), scores(prepared.problem, cubes, truth)


def rows(methods: Sequence[str]) -> Iterator[list[str]]:
    from measuring import measure

    for method in methods:
        for samples in (170, 1700):
            (seconds, figures), _, gigabytes = measure(run, method, samples)
            times = [f"{seconds[0]:.1f} s", f"{seconds[1]:.1f} s", f"{1000 * seconds[2]:.0f} ms"]
            yield [
                f"`{method}`",
                f"{samples:,}",
                *times,
                f"{gigabytes:.2f} GB",
                *(f"{v:.3f}" for v in figures.values()),
            ]


def main() -> None:
    from measuring import print_table

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--method", action="append")
    columns = ["Method", "Samples", "Tie and calibration", "Preparing", "30 traces", "Memory"]
    columns += ["Brier skill", "Porosity error", "Porosity coverage"]
    print_table(columns, rows(parser.parse_args().method or ["bayesian", "learned"]))


if __name__ == "__main__":
    main()
