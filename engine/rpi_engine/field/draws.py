"""Picks a few draws of the survey-wide unknowns that stand for them all."""

import numpy as np

from rpi_hooks import Array, SurveyUnknowns


def draws_at(unknowns: SurveyUnknowns, places: Array) -> Array:
    """The draws at these places from 0 to 1, in order of which compartments are charged and then how deep."""
    contacts = unknowns.water_contact
    order = np.lexsort([np.nan_to_num(contacts, posinf=0, neginf=0).sum(axis=1), *np.isfinite(contacts).T])
    return np.asarray(order[(places * unknowns.draws).astype(int)])


def even_places(turns: Array | int) -> Array:
    """A place from 0 to 1 for each turn, such that those of any run of turns are evenly spread."""
    return np.asarray((0.5 + np.asarray(turns) * (5**0.5 - 1) / 2) % 1)


def legs_of(unknowns: SurveyUnknowns, draw: int, compartment: Array, depth: Array) -> Array:
    """Each cell's index into `FLUIDS`."""
    gas, water = (each[draw][compartment] for each in (unknowns.gas_contact, unknowns.water_contact))
    return np.asarray((depth > gas).astype(np.int8) + (depth > water))
