"""The GemPy frame on synthetic surveys: its speed and agreement, and what the fault is worth.

python benchmarks/frame.py [speed] [fault]
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import peak_gigabytes

import rpi_plugin as rpi
from rpi_plugin.demo import Design, field_model, make_field, write_field
from rpi_plugin.demo.field import FINE_TIME, fault_crossline
from rpi_plugin.formats import Geometry
from rpi_plugin.geomodel.building import build_model, plane_through
from rpi_plugin.geomodel.internals import quiet_gempy
from rpi_plugin.geomodel.placing import PlacedModel
from rpi_plugin.geomodel.reading import ModelReader

NEAR = 4  # traces from the fault
CHECKED = 50_000  # random cells that GemPy evaluates directly


def three_horizons_and_a_fault():
    """114 picks, over a rotated survey of 100 by 100 by 100 cells."""

    def world(u, v, twt):
        place = complex(455_000, 5_931_000) + (u + 1j * v) * np.exp(0.4j)
        return np.stack([place.real, place.imag, -twt + 0.0 * u], axis=-1)

    u, v = (each.ravel() for each in np.meshgrid(*[np.linspace(-1250, 1250, 6)] * 2))
    fold = -70 * np.exp(-((u / 900) ** 2) - (v / 800) ** 2) + 12 * np.sin(v / 350) + 30 * (u > 0)
    layers = {f"unit {k}": plane_through(world(u, v, 2130 + fold + k * (70 + u / 100))) for k in range(3)}
    along, times = (each.ravel() for each in np.meshgrid([-1250.0, 0, 1250], [2000.0, 2400]))
    fault = plane_through(world(0.6 * (times - 2200) + 0.05 * along, along, times))
    x, y, _ = np.moveaxis(world(*np.meshgrid(*[np.linspace(-1250, 1250, 100)] * 2), 0.0), -1, 0)
    model = build_model([x.min(), x.max(), y.min(), y.max(), -2400, -2000], [layers], {"fault": fault})
    return model, Geometry(np.arange(100), np.arange(100), np.arange(2000.0, 2400, 4), x, y)


def speed():
    model, geometry = three_horizons_and_a_fault()
    for label in ("first", "cached"):
        wall, cpu = time.perf_counter(), time.process_time()
        frame = PlacedModel(ModelReader(model), "time", geometry, None, print).frame(None)
        frame.horizons()
        zone, _ = frame.at(*np.indices((100, 100, 1))[:2], geometry.twt)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"{zone.size:,} cells, {label}: {wall:.1f} s ({cpu:.1f} s of CPU)")
    print(f"Peak memory: {peak_gigabytes():.2f} GB")

    i, j, k = np.unravel_index(np.random.default_rng(1).choice(zone.size, CHECKED, replace=False), zone.shape)
    options = model.interpolation_options.evaluation_options
    options.mesh_extraction, options.number_octree_levels = False, 1
    cpu = time.process_time()
    with quiet_gempy() as gempy:
        ids = gempy.compute_model_at(
            model, np.column_stack([geometry.x[i, j], geometry.y[i, j], -geometry.twt[k]])
        )
    cpu = (time.process_time() - cpu) * zone.size / CHECKED
    direct = np.array(model.structural_frame.elements_names)[np.rint(ids).astype(int) - 1]
    equal = np.mean(np.array(frame.zones)[zone[i, j, k]] == direct)
    print(f"Units equal to GemPy's in {CHECKED:,} random cells: {equal:.3%}")
    print(f"Direct evaluation, scaled to all cells: {cpu:.0f} s of CPU")


def errors_near_fault(field, result):
    """Against the truth, in the window's cells within `NEAR` traces of the fault."""
    twt, (i, j, _) = result["twt"].values, np.indices((*field.design.shape, 1))
    near = (np.abs(j - fault_crossline(field.design.shape, i, twt)) <= NEAR) & (result["zone"].values >= 0)
    samples = (twt - FINE_TIME[0]).astype(int)
    porosity = result["porosity_mean"].values - field.porosity[..., samples]
    facies = result["probability"].values - (field.facies[..., samples] == np.arange(3)[:, None, None, None])
    return {
        "porosity RMSE": float(np.sqrt(np.mean(porosity[near] ** 2))),
        "facies Brier score": float(np.mean(np.sum(facies**2, axis=0)[near])),
    }


def fault():
    """The demo's field. All the runs share the window, so they are scored on the same cells."""
    field = make_field(Design())
    with tempfile.TemporaryDirectory() as folder:
        path = write_field(field, Path(folder))
        for label, model in (
            ("GemPy model with the fault", field_model(field)),
            ("The same picks without it", field_model(field, faulted=False)),
            ("True horizons at every trace", None),
        ):
            study = rpi.load_study(path, {} if model is None else {"geo_model.domain": "time"})
            errors = errors_near_fault(field, rpi.invert(study, geo_model=model))
            print(f"{label}: " + ", ".join(f"{name} {value:.4f}" for name, value in errors.items()))


def main():
    with tempfile.TemporaryDirectory() as cache:
        os.environ["RPI_CACHE_DIR"] = cache
        for name in sys.argv[1:] or ("speed", "fault"):
            {"speed": speed, "fault": fault}[name]()
    print(f"Load average: {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
