"""The table that turns reservoir volumes into surface volumes."""

from collections.abc import Mapping

from pydantic import Field, ValidationError

from rpi_hooks import InputError
from rpi_plugin.study.base import Table


class FormationVolumeFactors(Table):
    """Reservoir m³ for each standard m³ at the surface. If you give them, you also get surface volumes."""

    oil: float | None = Field(default=None, ge=1, le=5)
    """Bo, such as 1.3."""
    gas: float | None = Field(default=None, ge=0.001, le=1)
    """Bg, such as 0.005. It is the reciprocal of the expansion factor."""


def checked_factors(factors: Mapping[str, float]) -> dict[str, float]:
    """Factors from outside a study, held to the same limits."""
    try:
        return FormationVolumeFactors.model_validate(dict(factors)).model_dump(exclude_none=True)
    except ValidationError:
        raise InputError(
            f"these are no formation volume factors: {dict(factors)}",
            "give 'oil' from 1 to 5 and 'gas' from 0.001 to 1, in reservoir m³ for each standard m³",
        ) from None
