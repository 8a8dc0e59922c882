"""The draws of each compartment's contacts, gathered into a few scenarios.

A method solves a trace under each scenario and mixes the answers with the scenarios' chances. So one trace
cannot overrule what the whole survey leaves open, and a compartment that is settled costs one solution.
"""

from dataclasses import dataclass

import numpy as np

from rpi_hooks import Array, SurveyUnknowns

_MOST = 5
_TIGHT = 1.5  # times the scatter: a scenario whose contacts spread less is not divided


@dataclass(frozen=True)
class Scenarios:
    """Each compartment's are listed from the likeliest down, and padded with ones of no chance."""

    chances: Array  # (scenarios, compartments)
    contacts: Array  # (scenarios, compartments, 4): the gas and water contacts, and the spread of each
    of_draw: Array  # (draws, compartments)

    @classmethod
    def of(cls, unknowns: SurveyUnknowns) -> "Scenarios":
        draws = np.stack([unknowns.gas_contact, unknowns.water_contact], axis=-1)
        groups = [_groups(own, unknowns.scatter) for own in draws.swapaxes(0, 1)]
        chances = np.zeros((max(map(len, groups)), len(groups)), np.float32)
        contacts, of_draw = np.empty((*chances.shape, 4), np.float32), np.empty(draws.shape[:2], int)
        for compartment, own in enumerate(groups):
            for scenario, members in enumerate(own):
                values = draws[members, compartment]
                chances[scenario, compartment] = members.size / len(draws)
                spread = np.hypot(_spread(values), unknowns.scatter)
                contacts[scenario:, compartment] = np.concatenate([values.mean(axis=0), spread])
                of_draw[members, compartment] = scenario
        return cls(chances, contacts, of_draw)


def _spread(contacts: Array) -> Array:
    return np.asarray(np.nan_to_num(contacts, posinf=0, neginf=0).std(axis=0))


def _groups(contacts: Array, scatter: float) -> list[Array]:
    """Indices of draws (draws, 2): first by the fluids that they hold, and then by depth."""
    kind = np.isfinite(contacts) @ [1, 2] + 4 * (contacts[:, 0] == contacts[:, 1])
    groups = [np.flatnonzero(kind == each) for each in np.unique(kind)]
    while len(groups) < _MOST:
        spreads = np.array([_spread(contacts[members]) for members in groups])
        shares = np.array([members.size / len(contacts) for members in groups])
        cost = spreads**2 * shares[:, None]
        if cost.max() <= (_TIGHT * scatter) ** 2:
            break
        widest, side = np.unravel_index(np.argmax(cost), cost.shape)
        members = groups.pop(widest)
        deep = contacts[members, side] > contacts[members, side].mean()
        groups += [members[deep], members[~deep]]
    return sorted(groups, key=len, reverse=True)
