import matplotlib.pyplot as plt
import numpy as np
from scipy.ndimage import map_coordinates

import rpi_plugin as rpi
from rpi_plugin import formats
from rpi_plugin.study.files import SegyFile

far = formats.open_stacks([SegyFile(file="stack_32.sgy", angle=32)])
clean, twt = far.read()[0], far.geometry.twt

inline, crossline, sample = np.indices(clean.shape)
delay = 2.5 * crossline / crossline.max()  # in samples of 4 ms
flawed = map_coordinates(clean, [inline, crossline, sample - delay], mode="nearest")
flawed += 0.5 * clean.std() * np.random.default_rng(0).standard_normal(clean.shape)
formats.write_segy("flawed.sgy", flawed, far.geometry, "A far stack that is late and noisy")

study = rpi.load_study("study.toml", {"seismic.stacks.2.file": "flawed.sgy"})
files = rpi.export_stacks(study, "conditioned", overwrite=True)
conditioned = formats.open_stacks([SegyFile(file=files[2], angle=32)])

sections = {
    "Late and noisy": (flawed, twt),
    "Conditioned": (conditioned.read()[0], conditioned.geometry.twt),
    "Before the flaws were added": (clean, twt),
}
figure, panels = plt.subplots(1, 3, figsize=(10, 3.6), sharey=True, layout="constrained")
limit = 3 * clean.std()
for panel, (title, (cube, times)) in zip(panels, sections.items(), strict=True):
    panel.pcolormesh(far.geometry.crossline, times, cube[28].T, cmap="RdBu_r", vmin=-limit, vmax=limit)
    panel.axhline(2060, color="k", linestyle=":")
    panel.set(title=title, xlabel="crossline", ylim=(2160, 1950))
panels[0].set_ylabel("two-way time (ms)")
figure.savefig("conditioning.png")
