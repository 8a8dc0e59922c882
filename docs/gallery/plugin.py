import matplotlib.pyplot as plt
import numpy as np

import rpi_plugin as rpi
from rpi_hooks import Elastic, Parameter, conformance


class StraightLine:
    """Vp falls in proportion to porosity, and Vp/Vs is constant."""

    name = "straight_line"

    @property
    def parameters(self):
        return {
            "solid_vp": Parameter(4500, 3000, 6500, "m/s"),
            "softening": Parameter(1.2, 0.0, 1.8),
            "vp_over_vs": Parameter(1.8, 1.5, 3.0),
        }

    def predict(self, rock, parameters):
        vp = parameters["solid_vp"] * (1 - parameters["softening"] * rock.porosity)
        density = 2.65 * (1 - rock.porosity) + rock.fluid_density * rock.porosity
        return Elastic(vp, vp / parameters["vp_over_vs"], density)


conformance.check_rock_physics_model(StraightLine())
registry = rpi.Registry.default()
registry.add("rock_physics_models", StraightLine())

study = rpi.load_study("study.toml", {"facies.brine_sand.model": "straight_line"})
prepared = rpi.prepare(study, registry=registry)

brine_sand = list(study.facies).index("brine_sand")
names = ["porosity", "clay", "water_saturation", "vp"]
logs = [well.columns(names)[well.in_window & (well.facies == brine_sand)] for well in prepared.problem.wells]
porosity, clay, saturation, vp = np.concatenate(logs).T
fitted = prepared.calibrated[brine_sand].predict(porosity, clay, saturation, np.full(vp.size, 2200.0))

figure, panel = plt.subplots(figsize=(6.5, 4), layout="constrained")
panel.plot(porosity, vp, ".", alpha=0.3, label="logs of the brine sand")
panel.plot(porosity, fitted.vp, "k", label="the plugin, as calibrated")
panel.set(xlabel="porosity", ylabel="Vp (m/s)")
panel.legend()
figure.savefig("plugin.png")
