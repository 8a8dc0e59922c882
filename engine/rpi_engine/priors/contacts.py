"""The order of the fluids, and the facies that seal them."""

from collections.abc import Sequence

import numpy as np

from rpi_engine.priors.fine_logs import FineLog
from rpi_hooks import Facies

FLUID_ORDER = {"gas": 0, "oil": 1, "brine": 2}
SHALE_CLAY = 0.35  # the mean clay above which a facies is a shale


def seals(facies: Sequence[Facies], logs: Sequence[FineLog]) -> list[int]:
    """The brine facies with most clay, or every shale where zones keep facies apart.

    A seal may lie on any fluid, and on either side of a contact.
    """
    labels = np.concatenate([log.facies for log in logs])
    clay = np.concatenate([log.properties[:, 1] for log in logs])
    shaliness = [
        clay[labels == index].mean() if (labels == index).any() and not each.is_hydrocarbon else -1.0
        for index, each in enumerate(facies)
    ]
    zoned = any(each.zones for each in facies)
    least = min(max(shaliness), SHALE_CLAY) if zoned else max(shaliness)
    return [index for index, clay in enumerate(shaliness) if clay >= least][: None if zoned else 1]
