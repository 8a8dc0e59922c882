"""The chance of finding pay, and the range of net pay, along a row of a result's cells."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from rpi_engine.field.pay_cells import Located
from rpi_engine.field.volumes import Estimate
from rpi_engine.field.well_pay import draw_pay
from rpi_hooks import Array, InputError
from rpi_plugin.decisions.fraction import pay_indices
from rpi_plugin.decisions.pay import fluid_probabilities, located, unknowns_of
from rpi_plugin.decisions.volumes import FEWEST_REALIZATIONS
from rpi_plugin.results.cells import Source, as_result, well_cells
from rpi_plugin.results.layout import CELLS
from rpi_plugin.results.views import hydrocarbon_facies
from rpi_plugin.results.volume_terms import stored_errors
from rpi_plugin.results.wells import stored_wells


@dataclass(frozen=True)
class WellPay:
    """Vertical metres of pay along a well, over the samples that have both a facies and an answer.

    Parameters
    ----------
    logged : float
        What the logs show.
    expected : Estimate
        What the result expects, with its range if it has one.
    chance_of_pay : float or None
        The chance of any pay, where the result can give it.
    percentile : float or None
        From 0 to 1: where the logged pay falls among the draws.

    Examples
    --------
    >>> from rpi_plugin.decisions import net_pay_along
    >>> pay = net_pay_along("rpi-demo", "A-1")
    >>> print(pay.logged > 0, pay.chance_of_pay > 0.9)
    True True
    """

    logged: float
    expected: Estimate
    chance_of_pay: float | None
    percentile: float | None


def net_pay_along(result: Source, well: str) -> WellPay | None:
    """Compare the net pay that a result expects along one of its wells with what the logs show.

    Parameters
    ----------
    result : xarray.Dataset or path
        A result, or its folder.
    well : str
        The well's name. Only a blind well is a fair test.

    Returns
    -------
    WellPay or None
        In vertical m. It is None if no sample has both a facies and an answer.

    Examples
    --------
    >>> from rpi_plugin.decisions import net_pay_along
    >>> pay = net_pay_along("rpi-demo", "B-1")
    >>> pay.expected.p10 < pay.expected.p90
    True
    """
    result = as_result(result)
    wells = {each.name: each for each in stored_wells(result)}
    if well not in wells:
        raise InputError(f"the result has no well '{well}'", f"name one of: {', '.join(wells)}")
    samples, index = wells[well].samples, well_cells(result, wells[well])
    known = (index[0] >= 0) & (samples["facies"] >= 0)
    if not hydrocarbon_facies(result) or known.sum() < 2:
        return None
    length, index = np.abs(np.gradient(samples["depth"]))[known], index[:, known]
    enters = np.append(True, np.diff(index).any(axis=0))
    cells, cell = index[:, enters], np.cumsum(enters) - 1
    box = result.isel(
        {key: slice(own.min(), own.max() + 1) for key, own in zip(CELLS[:2], cells, strict=False)}
    )
    row = PayRow.of(box, cells - np.append(cells[:2].min(axis=1), 0)[:, None])
    if not row.inside.any():
        return None
    thickness = np.bincount(cell, length) * row.inside
    logged = float((length * row.inside[cell]) @ np.isin(samples["facies"][known], pay_indices(result)))
    drawn = None if row.draws is None else row.draws @ thickness
    return WellPay(
        logged,
        row.net_pay(thickness),
        row.chance(thickness > 0),
        None if drawn is None else float(np.mean(drawn < logged) + np.mean(drawn == logged) / 2),
    )


@dataclass(frozen=True)
class PayRow:
    """Some cells in the order in which a well meets them."""

    inside: Array  # whether each has an answer
    probability: Array  # of pay
    draws: Array | None  # (draws, cells): the share of each that is pay

    @classmethod
    def of(cls, box: xr.Dataset, cells: Array) -> "PayRow":
        """`cells` (3, cells) are indices into a box that is small enough to read."""
        index, unknowns, draws = tuple(cells), unknowns_of(box), None
        probability = fluid_probabilities(box)[:, *index]
        if errors := stored_errors(box):
            x, y = (np.nan_to_num(np.diff(box[key].values[index[:2]])) for key in ("x", "y"))
            steps = np.array([np.diff(box["twt"].values[index[2]]), np.hypot(x, y)])
            place = Located(*(values[index] for values in located(box, unknowns)))
            draws = draw_pay(probability, place, steps, errors, unknowns)
        elif "facies_realizations" in box and box.sizes["realization"] >= FEWEST_REALIZATIONS:
            draws = np.isin(box["facies_realizations"].values[:, *index], pay_indices(box)) * 1.0
        return cls(box["zone"].values[index] >= 0, probability.sum(axis=0), draws)

    def net_pay(self, thickness: Array) -> Estimate:
        """`thickness` is each cell's metres, and 0 for those that do not count."""
        mean = float(self.probability @ thickness)
        if self.draws is None:
            return Estimate(mean)
        spread = Estimate.of(self.draws @ thickness, ranged=True)
        return Estimate(mean, spread.p10, spread.p50, spread.p90)

    def chance(self, counted: Array) -> float | None:
        """That any of these cells is pay. Few draws could put it under that of the likeliest cell."""
        if self.draws is None:
            return None
        drawn = float(self.draws[:, counted].any(axis=1).mean())
        return min(max(drawn, float(self.probability[counted].max(initial=0))), 1.0)
