"""Whether the chances of undrilled blocks and the ranges of contacts hold.

    python benchmarks/compartments.py fields [--count N]
    python benchmarks/compartments.py blocks DATA

The generated fields are those from seed 1000 on that have an undrilled block. Seeds below 1000 served to
develop the defaults, and so did the survey `blocks`.
"""

import argparse
import itertools
import logging
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from measuring import print_table, score

import rpi_plugin as rpi
from rpi_plugin.demo import make_varied_field, varied_design, write_varied_field
from rpi_plugin.workflow.compartments import describe_compartments
from rpi_plugin.workflow.inversion import solve

DRY_CROSSLINES = 22  # of the survey `blocks`


def fields(count: int) -> None:
    designs = (varied_design(seed) for seed in itertools.count(1000))
    chances, contacts, counted = [], {"drilled": [], "undrilled": []}, 0
    for design in itertools.islice((d for d in designs if not all(b.drilled for b in d.blocks)), count):
        varied = make_varied_field(design)
        with tempfile.TemporaryDirectory() as folder:
            prepared = rpi.prepare(rpi.load_study(write_varied_field(varied, Path(folder))))
        described, found = describe_compartments(prepared.problem), prepared.survey.division.maps[0]
        counted += len(described) == varied.contacts.size
        for block, (truth, drilled) in enumerate(zip(varied.contacts, varied.drilled, strict=True)):
            own = described[np.bincount(found[varied.block_map == block]).argmax()]
            if not drilled:
                chances.append((own["chance_of_hydrocarbon"], truth > -np.inf))
            if truth > -np.inf and (contact := own["contacts"]["water"]):
                errors = np.array(list(contact["depth"].values())) - truth
                contacts["drilled" if drilled else "undrilled"].append(errors)
    chance, charged = np.array(chances).T
    print(f"{counted} of {count} fields have the true number of compartments.")
    print(f"Brier score of the undrilled blocks: {np.mean((chance - charged) ** 2):.3f}\n")
    third = np.digitize(chance, [0.25, 0.75])
    groups = zip(("under 25%", "25–75%", "over 75%"), (third == each for each in range(3)), strict=True)
    print_table(
        ["Stated chance", "Blocks", "Mean chance", "Charged"],
        (
            [n, f"{own.sum()}", f"{chance[own].mean():.0%}", f"{charged[own].sum():.0f}"]
            for n, own in groups
            if own.any()
        ),
    )
    print_table(
        ["Contacts", "Within P10–P90", "Median error", "Mean absolute error", "Median width"],
        ([name, *contact_row(np.array(errors))] for name, errors in contacts.items()),
    )


def contact_row(errors: np.ndarray) -> list[str]:
    low, middle, high = errors.T
    inside = f"{np.sum((low <= 0) & (high >= 0))} of {low.size}"
    return [
        inside,
        f"{np.median(middle):+.1f} m",
        f"{np.abs(middle).mean():.1f} m",
        f"{np.median(high - low):.1f} m",
    ]


def blocks(data: Path) -> None:
    start = time.process_time()
    prepared = rpi.prepare(rpi.load_study(data / "blocks" / "study.toml"))
    timings = prepared.journal.timings
    share = timings["Finding compartments and contacts"] / sum(timings.values())
    print(f"Finding compartments and contacts: about {share * (time.process_time() - start):.0f} s of CPU\n")
    rows = []
    for each in describe_compartments(prepared.problem):
        contact = each["contacts"]["water"] or {"twt": {}}
        times = " / ".join(f"{twt:.0f}" for twt in contact["twt"].values())
        rows.append([each["name"], ", ".join(each["wells"]), f"{each['chance_of_hydrocarbon']:.2f}", times])
    print_table(["Compartment", "Wells", "Chance of hydrocarbon", "Contact in ms: P10 / P50 / P90"], rows)
    rows = []
    for method in ("bayesian", "learned", "markov_field"):
        result = solve(replace(prepared, method=prepared.registry.get("methods", method)), None)[0]
        pay = result["probability"].sel(facies="oil_sand").sum(("inline", "twt")).values
        skill = score(result, data / "blocks" / "truth.npz")["Brier skill"]
        rows.append([f"`{method}`", f"{skill:.3f}", f"{pay[:DRY_CROSSLINES].sum() / pay.sum():.1%}"])
    print_table(["Method", "Brier skill", "Expected pay in the dry block"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["fields", "blocks"])
    parser.add_argument("data", nargs="?", type=Path)
    parser.add_argument("--count", type=int, default=16)
    arguments = parser.parse_args()
    logging.getLogger("rpi_plugin").setLevel(logging.ERROR)
    if arguments.part == "fields":
        fields(arguments.count)
    else:
        blocks(arguments.data)
