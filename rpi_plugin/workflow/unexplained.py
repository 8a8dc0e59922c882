"""The cube `unexplained`, for methods that have no test of their own."""

import numpy as np

from rpi_hooks import Array, InputError, Solver
from rpi_plugin.workflow.preparation import Prepared
from rpi_plugin.workflow.survey import Survey

NAME = "unexplained"
_SLAB_CELLS = 400_000


def prepare_flag(prepared: Prepared) -> Solver | None:
    """`bayesian`'s test asks only whether the prior's rock could make the seismic, so it serves any method.

    None if the method has its own, or if the study lacks the stacks or the facies for one.
    """
    if NAME in prepared.solver.variables or not prepared.problem.rock_physics:
        return None
    try:
        return prepared.stand_in
    except InputError as error:
        prepared.journal.note(f"The result has no cube '{NAME}': {error.cause}.")
        return None


def flag(solver: Solver, survey: Survey, inlines: slice, crosslines: slice) -> Array:
    """A few inlines at a time, since a method may take the whole survey as one block."""
    step = max(_SLAB_CELLS // ((crosslines.stop - crosslines.start) * survey.twt.size), 1)
    slabs = []
    for first in range(inlines.start, inlines.stop, step):
        block = survey.block(slice(first, min(first + step, inlines.stop)), crosslines)
        slabs.append(np.array(solver.solve(block)[NAME]))
    return np.concatenate(slabs)
