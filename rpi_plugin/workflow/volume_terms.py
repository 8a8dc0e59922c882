"""Checks the method against its own pseudo-wells, and measures the errors that the ranges of volumes need."""

from threadpoolctl import threadpool_limits

from rpi_engine.field.pay_check import SUMMARY_KEY, PayCheck
from rpi_engine.field.volume_errors import VolumeErrors, measure_errors
from rpi_hooks import InputError, Solver
from rpi_plugin.results.volume_terms import encode_volume_terms
from rpi_plugin.workflow.preparation import Prepared

_MOST_PAY_ERROR = 0.05


def volume_terms(prepared: Prepared) -> dict[str, str]:
    """The result's attributes."""
    factors = prepared.study.formation_volume_factors.model_dump(exclude_none=True)
    problem, errors = prepared.problem, None
    has_pay = "probability" in prepared.solver.variables and any(f.is_hydrocarbon for f in problem.facies)
    if has_pay and problem.wavelets:
        with threadpool_limits(1):
            errors = _errors(prepared)
    return encode_volume_terms(errors, factors)


def _check_of(solver: Solver) -> PayCheck | None:
    record = solver.summary.get(SUMMARY_KEY)
    return PayCheck(**record) if record else None


def _errors(prepared: Prepared) -> VolumeErrors | None:
    """A method that solves the whole survey at once cannot invert a sample again, so another stands in."""
    solver, check = prepared.solver, _check_of(prepared.solver)
    if check and abs(check.pay_error) > _MOST_PAY_ERROR + 2 * check.standard_error:
        prepared.journal.warn(
            f"On pseudo-wells from its own prior, method '{prepared.method.name}' finds "
            f"{abs(check.pay_error):.0%} too {'much' if check.pay_error > 0 else 'little'} pay. Expect its "
            "net pay and volumes to be off by about as much, and compare them with another method's."
        )
    if check is None or not solver.trace_wise:
        try:
            solver = prepared.stand_in
        except InputError as error:
            prepared.journal.note(f"The errors of the volumes cannot be measured: {error.cause}.")
            return None
        check = check or _check_of(solver)
    assert check is not None
    return prepared.cache.reused(measure_errors, prepared.survey_problem, solver, check)
