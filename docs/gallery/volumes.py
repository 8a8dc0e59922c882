import json

import matplotlib.pyplot as plt
import numpy as np

import rpi_plugin as rpi

result = rpi.open_result("out")
volume = rpi.hydrocarbon_pore_volume(result)
net_pay = rpi.zone_maps(result, whole_cells=False)["net_pay"].sum("zone")
blocks = result["compartment"].max("twt")
names = [each["name"] for each in json.loads(result.attrs["summary"])["compartments"]]

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8), layout="constrained")
net_pay.plot(ax=left, cmap="YlOrBr", cbar_kwargs={"label": "expected net pay (m)"})
for index, name in enumerate(names):
    inside = blocks == index
    inside.plot.contour(ax=left, levels=[0.5], colors="k")
    left.text(inside["crossline"].where(inside).mean(), 153, name, ha="center")
left.set(title="Compartments", aspect="equal")

bars = {**volume.compartments, "whole field": volume.total}
bars |= {f"only {source}": estimate for source, estimate in volume.sources.items()}
low, middle, high = np.array([[each.p10, each.p50, each.p90] for each in bars.values()]).T / 1e6
right.errorbar(middle, list(bars), xerr=[middle - low, high - middle], fmt="o", capsize=4)
right.set(title="P10, P50 and P90", xlabel="hydrocarbon pore volume (million m³)", xlim=(0, None))
right.invert_yaxis()
figure.savefig("volumes.png")
