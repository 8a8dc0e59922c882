"""The study's `[conditioning]`."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Discriminator, Field, Tag

from rpi_plugin.study.base import Table
from rpi_plugin.study.files import MapFile


def _switch_or_value(value: Any) -> str:
    return "switch" if isinstance(value, bool) else "value"


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


_Switch = Annotated[bool, Tag("switch")]
_ONE_OF = Discriminator(_switch_or_value)  # so that a wrong value gets one message, and not one for each form
_Maps = Annotated[list[MapFile], Field(min_length=1), BeforeValidator(_listed), Tag("value")]
SwitchOrMap = Annotated[_Switch | Annotated[MapFile, Tag("value")], _ONE_OF]
SwitchOrMaps = Annotated[_Switch | _Maps, _ONE_OF]


class Conditioning(Table):
    """Corrections of the stacks before the tie. Each is `true` to estimate the flaw, `false` to leave it in,
    or the flaw itself. See [conditioning](conditioning.md)."""

    align: SwitchOrMaps = True
    """Aligns the stacks, and flattens gathers. Or for each stack a map of how late it is, in ms."""
    balance: SwitchOrMaps = True
    """Evens out the gain across the survey. Or a map of the gain, for all stacks or for each."""
    bandwidth: SwitchOrMap = True
    """Evens out the spectrum across the survey. Or a map of the excess of mean frequency, in Hz."""
    phase: SwitchOrMap = True
    """Evens out the wavelet's phase across the survey. Or a map of its rotation, in degrees."""
    absorption: Annotated[_Switch | Annotated[float, Field(ge=10), Tag("value")], _ONE_OF] = True
    """Evens out the spectrum down a long window. Or the quality factor Q."""
    denoise: bool = True
    """Suppresses noise along the layers."""
    noise_level: SwitchOrMaps = True
    """Gives each trace its own noise level. Or a map of the noise's amplitude, for all stacks or for each."""
