import numpy as np
import pytest

from rpi_engine.rockphysics.fitting import log_prediction
from rpi_engine.rockphysics.models import MODELS, takes_columns, with_minerals
from rpi_engine.rockphysics.pore_fluids import PoreFill
from rpi_engine.rockphysics.ranges import recorded_ranges


@pytest.mark.parametrize("model", [each for each in MODELS if takes_columns(each)], ids=lambda m: m.name)
def test_a_column_of_trials_gives_what_each_trial_gives(model):
    rng, model = np.random.default_rng(0), with_minerals(model, ["calcite"])
    porosity, clay, water, calcite = rng.uniform(0.02, 0.35, (4, 7))
    rock = PoreFill((2.5, 1.0), (1.0, 0.8)).rock(porosity, clay, water, 2000.0, {"calcite": calcite})
    defaults = {name: each.default for name, each in model.parameters.items()}
    with recorded_ranges():
        for name, each in model.parameters.items():
            trials = rng.uniform(each.lower, each.upper, (7, 1))
            together = log_prediction(model, rock, defaults | {name: trials})
            alone = [log_prediction(model, rock, defaults | {name: trial}) for trial in trials[:, 0].tolist()]
            np.testing.assert_allclose(together, np.stack(alone, axis=1), rtol=1e-12)
