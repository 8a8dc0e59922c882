import rpi_plugin as rpi

cubes = ["hydrocarbon_probability", "porosity_mean", "porosity_std"]
rpi.plot_section("out", cubes, wells=["A-2", "B-1", "A-1", "A-5"]).savefig("sections.png")
