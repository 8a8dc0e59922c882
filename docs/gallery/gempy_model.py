import gempy
import gempy_viewer

import rpi_plugin as rpi

model = gempy.load_model("model.gempy")
gempy.compute_model(model)
result = rpi.open_result("out")  # or rpi.invert(study, geo_model=model)

view = gempy_viewer.plot_3d(
    model,
    ve=3,
    show=False,
    show_lith=False,
    show_data=False,
    kwargs_plotter={"off_screen": True, "window_size": [1000, 620]},
)
view.p.remove_scalar_bar()
rpi.add_axes(view, result)
rpi.add_isosurfaces(view, result, facies="oil_sand", levels=[0.7])
rpi.add_wells(view, result)
rpi.frame_survey(view, result)
view.p.show(screenshot="gempy.png")
