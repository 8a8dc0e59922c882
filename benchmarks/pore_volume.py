"""Whether volumes, their ranges and the chances of undrilled blocks hold, on varied synthetic fields.

    python benchmarks/pore_volume.py [--keep FOLDER]

The fields differ in faults, charge, fluid, rock, noise and the siting of their wells. Everything is estimated
from their files, as in a real study. The truth is summed on a 1 ms grid, with each cell's own velocity.
Seeds below 1000 served to develop the defaults.
"""

import argparse
import logging
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from measuring import print_table

import rpi_plugin as rpi
from rpi_engine.field.pay_check import SUMMARY_KEY
from rpi_plugin.demo import VariedField, make_varied_field, varied_design, write_varied_field
from rpi_plugin.demo.field import FINE_TIME
from rpi_plugin.results.unknowns import stored_unknowns
from rpi_plugin.study import with_settings
from rpi_plugin.study.loading import parse_settings
from rpi_plugin.workflow.choices import ChosenPlugins
from rpi_plugin.workflow.inversion import final_attributes, solve

METHODS = ("bayesian", "learned", "markov_field")
KEPT = ["probability", "hydrocarbon_pore_fraction_mean", "zone", "compartment"]
SITES = 10  # prognoses in each field
Outcome = dict[str, Any]


def invert_field(varied: VariedField, files: dict[str, Path], settings: dict[str, Any]) -> None:
    """The field is tied and calibrated once, and each method's result goes to its file."""
    with tempfile.TemporaryDirectory() as folder:
        shared = rpi.prepare(rpi.load_study(write_varied_field(varied, Path(folder)), settings))
        for method, file in files.items():
            start, study = time.process_time(), with_settings(shared.study, {"inversion.method": method})
            prepared = replace(shared, study=study, method=ChosenPlugins(study, shared.registry).method)
            result, _, summary = solve(prepared, None)
            check = summary["method"].get(SUMMARY_KEY) or {}
            result = result[KEPT].assign_attrs(final_attributes(prepared, result, summary))
            result.attrs |= {"seconds": time.process_time() - start, "own": check.get("pay_error", np.nan)}
            result.to_netcdf(file.with_suffix(".part"))
            file.with_suffix(".part").replace(file)


def compare(varied: VariedField, result: xr.Dataset) -> Outcome:
    volume, unknowns = rpi.hydrocarbon_pore_volume(result), stored_unknowns(result)
    samples = np.isin(FINE_TIME, result["twt"].values)
    sand = (varied.field.facies[..., samples] > 0) & (result["compartment"].values >= 0)
    undrilled = []
    for block in np.flatnonzero(~varied.drilled):
        # The block's chance is that of the compartment that holds most of its sand.
        found = result["compartment"].values[sand & (varied.compartment[..., samples] == block)]
        chance = unknowns.chance_of_hydrocarbon[np.bincount(found).argmax()]
        undrilled.append((chance, varied.pore_volumes[block] > 0))
    net_pay, sites = varied.pay_thickness.sum(axis=2), []
    for i, j in np.random.default_rng(varied.design.basics.seed).integers(net_pay.shape, size=(SITES, 2)):
        site = rpi.prognosis(result, inline=int(result["inline"][i]), crossline=int(result["crossline"][j]))
        sites.append((net_pay[i, j], site.net_pay.p10, site.net_pay.p90, site.discovery_probability))
    total, truth = volume.total, varied.pore_volumes.sum()
    return {
        "ratios": np.array([total.mean, total.p10, total.p90]) / truth,
        "best pay": varied.design.siting == "best pay",
        "undrilled": undrilled,
        "sites": sites,
        "largest": next(iter(volume.sources)),
        "own": result.attrs["own"],
        "seconds": result.attrs["seconds"],
    }


def volume_row(outcomes: Sequence[Outcome]) -> list[str]:
    mean, low, high = np.array([each["ratios"] for each in outcomes]).T
    best, own = (np.array([each[key] for each in outcomes]) for key in ("best pay", "own"))
    return [
        f"{mean.mean() - 1:+.1%} ± {mean.std():.1%}",
        " / ".join(f"{mean[side].mean() - 1:+.1%}" if side.any() else "–" for side in (~best, best)),
        f"{np.sum((low <= 1) & (high >= 1))} of {mean.size}",
        f"{np.sum(low > 1)} / {np.sum(high < 1)}",
        f"{np.mean(high - low) / 2:.1%}",
        f"{own.mean():+.1%}" if np.isfinite(own).all() else "–",
        f"{np.mean([each['seconds'] for each in outcomes]):.0f} s",
    ]


def reliability(chance: np.ndarray, happened: np.ndarray) -> list[str]:
    """For low, middle and high chances: their mean, and how often it happened."""
    third = np.digitize(chance, [0.25, 0.75])
    return [
        f"{chance[own].mean():.0%}: {happened[own].sum():.0f} of {own.sum()}" if own.any() else "–"
        for own in (third == each for each in range(3))
    ]


def site_row(outcomes: Sequence[Outcome]) -> list[str]:
    truth, low, high, chance = np.concatenate([each["sites"] for each in outcomes]).T
    inside = ((low <= truth) & (truth <= high))[high > 0]
    return [f"{inside.mean():.0%} of {inside.size}", *reliability(chance, truth > 0)]


def summarise(outcomes: dict[str, list[Outcome]]) -> None:
    columns = ["Error of the mean", "Wells at random / in the best pay", "Truth within P10–P90"]
    columns += ["Below / above", "Half-width", "Pay on its own pseudo-wells", "CPU"]
    print_table(["Method", *columns], ([name, *volume_row(own)] for name, own in outcomes.items()))
    chances = ["Chance under 25%", "25–75%", "Over 75%"]
    print_table(
        ["Prognoses", "Net pay within P10–P90, where P90 > 0", *chances],
        ([name, *site_row(own)] for name, own in outcomes.items()),
    )
    first = next(iter(outcomes.values()))
    if blocks := [pair for each in first for pair in each["undrilled"]]:
        chance, charged = np.array(blocks).T
        row = [f"{chance.size}", *reliability(chance, charged), f"{np.mean((chance - charged) ** 2):.3f}"]
        print_table(["Undrilled blocks", *chances, "Brier score"], [row])
    print("Largest source of error:", dict(Counter(each["largest"] for each in first)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("methods", nargs="*", default=METHODS)
    parser.add_argument("--fields", type=int, default=30)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument(
        "--keep", type=Path, help="a folder for the results; those that it holds are used again"
    )
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a study key")
    arguments = parser.parse_args()
    logging.getLogger("rpi_plugin").setLevel(logging.ERROR)

    outcomes: dict[str, list[Outcome]] = {method: [] for method in arguments.methods}
    print("Each seed's mean, P10 and P90 over the truth, by method")
    with tempfile.TemporaryDirectory() as scratch:
        folder = arguments.keep or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for seed in range(arguments.first_seed, arguments.first_seed + arguments.fields):
            varied = make_varied_field(varied_design(seed))
            files = {method: folder / f"{seed}_{method}.nc" for method in outcomes}
            if lacking := {method: file for method, file in files.items() if not file.exists()}:
                invert_field(varied, lacking, parse_settings(arguments.set))
            for method, file in files.items():
                outcomes[method].append(compare(varied, xr.load_dataset(file)))
            print(seed, *(own[-1]["ratios"].round(2) for own in outcomes.values()), flush=True)
    summarise(outcomes)


if __name__ == "__main__":
    main()
