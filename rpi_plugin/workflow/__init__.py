"""Study file → read and check → frame → well tie → calibration → method → result. It draws nothing."""

from typing import TYPE_CHECKING, Any

from rpi_plugin.workflow.preparation import Prepared, prepare

if TYPE_CHECKING:
    from rpi_plugin.inverting import invert

__all__ = ["Prepared", "invert", "prepare"]


def __getattr__(name: str) -> Any:
    """`invert` is released at this path. It writes the report, so it lives above the workflow."""
    if name != "invert":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    from rpi_plugin.inverting import invert

    return invert
