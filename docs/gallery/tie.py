import matplotlib.pyplot as plt
import numpy as np

import rpi_plugin as rpi

prepared = rpi.prepare(rpi.load_study("study.toml"))
problem, tie = prepared.problem, prepared.tied.wells["A-1"]

figure, (left, *panels) = plt.subplots(1, 4, figsize=(9, 4), width_ratios=[2, 1, 1, 1], layout="constrained")
time = np.linspace(-60, 60, 241)
for stack, (angle, panel) in enumerate(zip(problem.angles, panels, strict=True)):
    left.plot(time, problem.wavelets[stack].at(time), label=f"{angle:.0f}°")
    synthetic = np.where(tie.trace.usable, tie.synthetic[stack], np.nan)
    panel.plot(tie.trace.seismic[stack], tie.trace.twt, "k", label="seismic")
    panel.plot(synthetic, tie.trace.twt, "r", label="synthetic")
    panel.set(title=f"{angle:.0f}°, r = {tie.correlations[stack]:.2f}", xticks=[], ylim=(2160, 1940))
    panel.tick_params(labelleft=stack == 0)
left.set(title="Estimated wavelets", xlabel="time (ms)", ylabel="amplitude")
left.legend()
panels[0].set_ylabel("two-way time (ms)")
figure.suptitle(f"Well A-1, shifted by {tie.shift:+.1f} ms")
panels[-1].legend(loc="lower right")
figure.savefig("tie.png")
