from pathlib import Path

import rpi_plugin as rpi
from rpi_plugin.demo import Design
from rpi_plugin.demo.carbonate import make_carbonate_field, write_carbonate_field

field = make_carbonate_field(Design(shape=(24, 36), angles=(6.0, 17.0, 28.0)))
path = write_carbonate_field(field, Path("carbonate"))

models = {f"facies.{name}.model": "xu_payne" for name in ("tight", "oil_carbonate", "brine_carbonate")}
result = rpi.invert(rpi.load_study(path, models))

cubes = ["most_likely_facies", "porosity_mean", "dolomite_mean"]
rpi.plot_section(result, cubes, wells=["A-2", "B-1", "A-1", "A-5"]).savefig("carbonate.png")
