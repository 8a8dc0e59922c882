import rpi_plugin as rpi

prepared = rpi.prepare(rpi.load_study("study.toml"))
rpi.plot_rock_physics(prepared).savefig("cross-plot.png")
