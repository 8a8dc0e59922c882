"""The study's [tie] table."""

from pydantic import Field

from rpi_plugin.study.base import Table


class TieTable(Table):
    """The well tie."""

    max_shift: float = Field(default=30.0, ge=0, le=200)
    """The largest bulk shift of a well, in ms. With 0, no well is stretched or moved either."""
    max_stretch: float = Field(default=8.0, ge=0, le=30)
    """The most by which a stretch changes a well's times, in ms. With 0, its check shots are always kept."""
    max_move: float = Field(default=50.0, ge=0, le=500)
    """The farthest that a well is moved to a trace that it ties better, in m."""
    effective_angles: bool = True
    """Whether the stacks' angles are replaced by those that the wells clearly prefer."""
    refine_horizons: bool = True
    """Whether the horizons' errors are estimated, and the layers follow the seismic where it is clear."""
    margin: float = Field(default=100.0, ge=0)
    """How far above and below the window the tie reaches, in ms."""
    max_distance: float | None = Field(default=None, gt=0)
    """How far from its nearest trace a well is used, in m. By default 1.5 trace spacings, or 10 on a line."""
