"""Which of a study's added properties a model uses, and the samples that can calibrate it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rpi_engine.rockphysics.fitting import ENOUGH_SAMPLES, prediction
from rpi_engine.rockphysics.pore_fluids import PoreFill
from rpi_engine.rockphysics.ranges import recorded_ranges
from rpi_engine.rockphysics.samples import Samples
from rpi_hooks import PluginError, RockPhysicsModel


def used_properties(model: RockPhysicsModel, samples: Samples, fill: PoreFill) -> list[str]:
    """Those that are logged often enough to calibrate with, and whose order changes the prediction."""
    names = [name for name, log in samples.added.items() if np.isfinite(log).sum() >= ENOUGH_SAMPLES]
    if not names:
        return []
    # Away from the defaults, at which a slope may be zero.
    values = {name: (each.default + each.upper) / 2 for name, each in model.parameters.items()}
    with recorded_ranges():
        rock = samples.rock(fill)
        changed = [
            {**rock.properties, name: np.roll(rock.properties[name], len(samples) // 3)} for name in names
        ]
        try:
            usual, *others = (
                prediction(model, replace(rock, properties=each), values)
                for each in (rock.properties, *changed)
            )
        except PluginError:  # the model's trial reports this
            return names
    return [name for name, other in zip(names, others, strict=True) if not np.array_equal(usual, other, True)]


def having(samples: Samples, names: Sequence[str]) -> Samples:
    """Those with all these properties, if they are enough. Other properties are held at their medians."""
    whole = np.asarray(np.isfinite([samples.logs[0], *(samples.added[name] for name in names)]).all(axis=0))
    held = {
        name: np.full(len(samples), value) for name, value in samples.typical.items() if name not in names
    }
    samples = replace(samples, added={**samples.added, **held})
    return samples[whole] if names and whole.sum() >= ENOUGH_SAMPLES else samples
